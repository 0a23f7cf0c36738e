"""The columns of the tables that the steps exchange."""

import polars as pl

SCHEMA_VERSION = 3

_Columns = dict[str, pl.DataType]
_STRINGS = pl.List(pl.String)

# What some files state of a hit, and `psms` keeps. Null where unknown.
STATED: _Columns = {
    "spectrum_file": pl.String(),  # the peak list's name with its ending, without its folder
    "native_id": pl.String(),  # the spectrum's identifier in that file, such as index=7
    "ion_mobility": pl.Float64(),  # 1/K0
    "faims_voltage": pl.Float64(),
    "localization_score": pl.Float64(),  # the engine's own; pepstrata computes none
}

# What some engines measure themselves. It reaches `finish`, and is never a feature. Null where unknown.
ENGINE_MEASUREMENTS: _Columns = {
    "site_probabilities": pl.String(),  # position:delta:probability, as in "3:+79.9663:0.98;5:+79.9663:0.02"
    "ms1_intensity": pl.Float32(),  # the area or intensity of the hit's precursor in its run
    "reporter_intensities": pl.List(pl.Float32),  # one for each of `Search.reporter_channels`
}

# One row per hit. The engine's own scores follow as Float64 columns.
PARSED: _Columns = {
    "run": pl.String(),
    "engine": pl.String(),
    "spectrum_id": pl.String(),  # unique in a run, and the same at every charge of one spectrum
    "scan": pl.Int64(),  # null where the file has no trustworthy scan number
    "title": pl.String(),  # the peak list's title or native ID as the file gives it, or null
    "charge": pl.Int16(),  # 0 where unknown
    "rank": pl.Int32(),
    "sequence": pl.String(),
    "peptidoform": pl.String(),  # ProForma with mass deltas: [+42.0106]-AC[+57.0215]K
    "variable_mods": pl.String(),  # "n+42.0106;M+15.9949", with n and c for the termini; "" for none
    "proteins": _STRINGS,
    "is_decoy": pl.Boolean(),
    "previous_aa": pl.String(),  # "-" at a protein's end, null if unknown; until `partition`, "m" for a clipped first M
    "next_aa": pl.String(),
    "precursor_mass": pl.Float64(),  # observed, neutral
    "calculated_mass": pl.Float64(),  # neutral
    "retention_time": pl.Float64(),  # seconds
    "primary_score": pl.Float64(),  # higher is better; E-values and p-values as -log10; always finite
    "evalue": pl.Float64(),
    "delta_cn": pl.Float64(),
    **STATED,
    "precursor_number": pl.Int8(),  # 1, 2... for an engine's further co-isolated peptides of a spectrum; else 0
    **ENGINE_MEASUREMENTS,
}

# What `partition` adds. The keys are 64-bit hashes, so that global steps need not load any text.
PARTITIONED: _Columns = {
    "search": pl.String(),  # engine and format: the rows that share one set of scores
    "class": pl.String(),
    "missed_cleavages": pl.Int8(),
    "termini": pl.Int8(),
    "isotope_error": pl.Int8(),
    "mass_error_ppm": pl.Float32(),  # after the isotope correction
    "mass_shift": pl.Float64(),  # precursor less calculated mass, where no isotope or measurement error explains it
    "mass_residual_ppm": pl.Float32(),  # after re-centring on the run's confident hits
    "predicted_retention_time": pl.Float32(),
    "retention_residual": pl.Float32(),  # in units of the run's robust spread
    "spectrum_key": pl.UInt64(),
    "sequence_key": pl.UInt64(),  # I = L
    "peptide_key": pl.UInt64(),  # the peptidoform, I = L
}

# What later steps add, reserved so that no engine's score takes one of these names.
_LATER = ("score", "qvalue", "pep", "class_qvalue", "engine_qvalue", "engines", "accepted", "passed")
RESERVED = frozenset((*PARSED, *PARTITIONED, *_LATER))
