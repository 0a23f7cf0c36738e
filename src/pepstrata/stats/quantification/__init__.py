"""The statistics of intensities: elution peaks, transfers, impurities, normalisation and the roll-up."""
