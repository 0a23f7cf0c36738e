"""Where a modification lies in a peptide, and how often that answer is wrong."""
