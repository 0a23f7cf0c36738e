"""What a learned scorer sees of a hit. Nothing here may depend on the hit's label."""

import polars as pl

from pepstrata.stats.learning.models import Belief
from pepstrata.tables.search import Search

PRIMARY = "primary score"
SPECTRUM_PREFIX = "spectrum: "
SPECTRUM_SCORE = SPECTRUM_PREFIX + "likelihood ratio"  # the one to start from, without an engine's score
_MAX_CLASSES = 12


def _square_loss(column: str, scale: float) -> pl.Expr:
    """Minus the log density of a heavy-tailed error, up to a factor."""
    return ((pl.col(column) / scale) ** 2).log1p()


_LENGTH = pl.col("sequence").str.len_bytes()
_DERIVED = {
    PRIMARY: pl.col("primary_score"),
    "peptide length": _LENGTH.log(),
    "charge 1": pl.col("charge") == 1,
    "charge 3": pl.col("charge") == 3,
    "charge 4+": pl.col("charge") >= 4,
    "missed cleavages": pl.col("missed_cleavages"),
    "enzymatic termini": pl.col("termini"),
    "variable modifications": pl.col("variable_mods").str.count_matches("[+-]"),
    "charge less basic residues": pl.col("charge") - pl.col("sequence").str.count_matches("[KRH]"),
    "rank": pl.col("rank").clip(lower_bound=1).log(),
    "isotope error": pl.col("isotope_error") != 0,
    "isotope peak": pl.col("isotope_error").abs(),
    "precursor error (fine)": _square_loss("mass_residual_ppm", 3),
    "precursor error (coarse)": _square_loss("mass_residual_ppm", 30),
    "retention time error": _square_loss("retention_residual", 2),
}
CALIBRATED = {"precursor error (fine)", "precursor error (coarse)", "retention time error"}
# What holds in nearly any search, in log odds. A study's own hits outweigh it.
BELIEFS = {
    SPECTRUM_SCORE: Belief(2.5, 1.5),
    "enzymatic termini": Belief(1.5, 1.0),
    "missed cleavages": Belief(-0.5, 0.7),
    "precursor error (fine)": Belief(-0.8, 0.6),
    "retention time error": Belief(-1.5, 0.7),
}
_CLASS = "class: "


def candidate_features(hits: pl.DataFrame, searches: list[Search]) -> list[str]:
    """The scores that all files of a search have, the derived features, and its largest classes."""
    scores = sorted(set.intersection(*(set(search.features) for search in searches)) - _DERIVED.keys())
    classes = hits["class"].value_counts().sort("count", "class", descending=True)["class"]
    return [*_DERIVED, *scores, *(_CLASS + name for name in classes[1 : 1 + _MAX_CLASSES])]


def spectrum_features(columns: list[str]) -> list[str]:
    """The columns that the `spectra` step added. A hit has all of them or none."""
    return sorted(name for name in columns if name.startswith(SPECTRUM_PREFIX))


def feature_table(hits: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """The named features as 32-bit floats, null where a value is unknown or infinite."""

    def column(name: str) -> pl.Expr:
        if name in _DERIVED:
            values = _DERIVED[name]
        elif name.startswith(_CLASS) and name not in hits.columns:
            values = pl.col("class") == name.removeprefix(_CLASS)
        else:
            values = pl.col(name) if name in hits.columns else pl.lit(None)
        values = values.cast(pl.Float32)
        return pl.when(values.is_finite()).then(values).alias(name)

    return hits.select(map(column, names))
