"""`spectra`: features from each hit's spectrum. Matching and features need one file at a time; training sees all."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from pepstrata.options import Settings
from pepstrata.spectra.model import FragmentModel
from pepstrata.steps.spectra.features import spectrum_features
from pepstrata.steps.spectra.match import match_spectra
from pepstrata.steps.spectra.train import train_fragments
from pepstrata.tables.table import Table

__all__ = ["FragmentModel", "add_spectrum_features", "match_spectra", "spectrum_features", "train_fragments"]


def add_spectrum_features(
    partitioned: Sequence[Table], files: Sequence[Path], settings: Settings, scratch: Path | None = None
) -> Iterator[Table]:
    """Compare every hit with its spectrum. The tables come in turn, so that one run's peaks are in memory at a time."""
    with tempfile.TemporaryDirectory(prefix="pepstrata-", dir=scratch) as peaks:
        matched = match_spectra(partitioned, files, Path(peaks), settings)
        model = train_fragments(matched)
        for table in matched:
            yield spectrum_features(table, model)
