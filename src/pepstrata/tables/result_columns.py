"""The columns of the result tables."""

import polars as pl

from pepstrata.tables.schema import STATED

_Columns = dict[str, pl.DataType]
_STRINGS = pl.List(pl.String)

# In each result table. `filter-one-hit` fills them.
_VERDICT: _Columns = {
    "is_contaminant": pl.Boolean(),
    "rejection": pl.String(),  # why the row is not accepted; null if it is
}

# What localisation adds to the PSMs. Null for those that it did not judge.
LOCALIZED: _Columns = {
    "localization_probability": pl.Float64(),
    "localization_qvalue": pl.Float64(),
    "engine_peptidoform": pl.String(),  # `peptidoform` then holds the best placement
    "site_probabilities": pl.String(),  # position:mass:probability of every candidate, joined by ";"
}

# The result tables have these columns, and a method may add its own.
PSMS: _Columns = {
    "run": pl.String(),
    "spectrum_id": pl.String(),
    "scan": pl.Int64(),
    "charge": pl.Int16(),
    "sequence": pl.String(),
    "peptidoform": pl.String(),
    "proteins": _STRINGS,
    "engines": _STRINGS,  # the engines whose best hit is this sequence
    "is_decoy": pl.Boolean(),
    "score": pl.Float64(),
    "qvalue": pl.Float64(),
    "pep": pl.Float64(),
    "class": pl.String(),
    "class_qvalue": pl.Float64(),
    "accepted": pl.Boolean(),
    "passed": pl.Boolean(),  # passes the filter, target or decoy; `accepted` is this less the decoys
    "peptide_id": pl.UInt32(),
    "engine": pl.String(),  # the one whose hit this row is
    "primary_score": pl.Float64(),
    "engine_qvalue": pl.Float64(),  # in that engine's own list
    "title": pl.String(),
    "variable_mods": pl.String(),
    "precursor_mass": pl.Float64(),
    "calculated_mass": pl.Float64(),
    "isotope_error": pl.Int8(),
    "mass_error_ppm": pl.Float32(),
    "retention_time": pl.Float64(),
    "predicted_retention_time": pl.Float32(),
    "missed_cleavages": pl.Int8(),
    "termini": pl.Int8(),
    "previous_aa": pl.String(),
    "next_aa": pl.String(),
    **STATED,
    "mass_shift": pl.Float64(),
    "run_qvalue": pl.Float64(),  # among the PSMs of its run alone
    **_VERDICT,
    "leading_protein": pl.String(),  # these three are its peptide's
    "gene": pl.String(),
    "group_id": pl.UInt32(),  # the razor group
    **LOCALIZED,
}

PEPTIDES: _Columns = {
    "peptide_id": pl.UInt32(),  # the row's position in the table
    "sequence": pl.String(),
    "peptidoform": pl.String(),
    "proteins": _STRINGS,
    "n_psms": pl.UInt32(),  # PSMs that pass the filter
    "is_decoy": pl.Boolean(),
    "score": pl.Float64(),
    "qvalue": pl.Float64(),
    "pep": pl.Float64(),
    "class": pl.String(),
    "class_qvalue": pl.Float64(),
    "accepted": pl.Boolean(),
    "passed": pl.Boolean(),
    "group_ids": pl.List(pl.UInt32),  # the rows of the protein table that count this sequence
    "razor_group_id": pl.UInt32(),  # the one of those that has the most peptides
    "leading_protein": pl.String(),  # that group's first member
    "start": pl.UInt32(),  # in the leading protein, from 1; needs a FASTA
    "end": pl.UInt32(),
    "gene_ids": pl.List(pl.UInt32),  # the rows of the gene table that count this sequence
    "mass_shift": pl.Float64(),  # of its best PSM
    **_VERDICT,
    "gene": pl.String(),  # of the leading protein
    "starts": pl.List(pl.UInt32),  # every place in the leading protein
}

PROTEINS: _Columns = {
    "group_id": pl.UInt32(),  # from 1, best first
    "proteins": _STRINGS,
    "n_peptides": pl.UInt32(),  # distinct sequences, I = L, that pass the filter
    "n_unique_peptides": pl.UInt32(),  # of those, the ones in no other group
    "n_psms": pl.UInt32(),
    "is_decoy": pl.Boolean(),
    "score": pl.Float64(),
    "qvalue": pl.Float64(),
    "accepted": pl.Boolean(),
    "passed": pl.Boolean(),
    "one_hit_qvalue": pl.Float64(),  # among the one-peptide groups; null for the others
    "cluster_id": pl.UInt32(),  # groups linked by shared peptides
    "n_runs": pl.UInt32(),
    "gene": pl.String(),  # this and the rest describe the first member, and need a FASTA
    "description": pl.String(),
    "length": pl.UInt32(),
    "coverage": pl.Float64(),
    **_VERDICT,
    "leading_protein": pl.String(),
    "n_razor_peptides": pl.UInt32(),  # the unique ones, and the shared ones whose razor group this is
    "n_razor_psms": pl.UInt32(),
    "n_unique_psms": pl.UInt32(),
}

GENES: _Columns = {
    "gene_id": pl.UInt32(),  # from 1, best first
    "gene": pl.String(),  # genes that the peptides cannot tell apart are joined by ";"
    "proteins": _STRINGS,  # those of their proteins that have a passing peptide
    "n_peptides": pl.UInt32(),
    "n_unique_peptides": pl.UInt32(),  # in no other gene group
    "n_psms": pl.UInt32(),
    "is_decoy": pl.Boolean(),
    "score": pl.Float64(),
    "qvalue": pl.Float64(),
    "accepted": pl.Boolean(),
    "passed": pl.Boolean(),
    "picked": pl.Boolean(),
    **_VERDICT,
}

STATUSES = ("leading", "indistinguishable", "rejected", "subset", "subsumable", "not inferred")

PROTEIN_MEMBERS: _Columns = {
    "protein": pl.String(),
    "group_id": pl.UInt32(),  # of the group that holds or explains it
    "status": pl.String(),
    "reason": pl.String(),  # why it does not lead an accepted group
    "accepted": pl.Boolean(),  # whether it is a member of an accepted group
    "leading_protein": pl.String(),  # of that group
    "gene": pl.String(),
    "description": pl.String(),
    "length": pl.UInt32(),
    "coverage": pl.Float64(),
    "n_peptides": pl.UInt32(),
    "n_unique_peptides": pl.UInt32(),  # in no other group; 0 for a protein that is no member
    "n_psms": pl.UInt32(),
    "is_contaminant": pl.Boolean(),
}

RESULT_TABLES = {"psms": PSMS, "peptides": PEPTIDES, "proteins": PROTEINS, "genes": GENES}
# A method's own columns follow this one, so that scripts that count columns keep working when we add more.
METHOD_COLUMNS_AFTER = {"psms": "next_aa", "peptides": "group_ids", "proteins": "coverage", "genes": "picked"}

# In the peptides that `assemble` writes: where they lie in the proteins that may lead them, the likeliest place first.
PLACES = pl.List(pl.Struct({"protein": pl.String, "start": pl.UInt32, "spelling": pl.String}))
