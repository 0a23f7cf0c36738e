"""What a program can do with a finished result."""

import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Self

import polars as pl

from pepstrata.chain.refilter import refilter
from pepstrata.errors import InputError
from pepstrata.fasta.stored import stored_database
from pepstrata.files.atomic import make_folder
from pepstrata.outputs.explain import explain
from pepstrata.outputs.export import FILES, formats_for, write_exports
from pepstrata.outputs.folder import write_results
from pepstrata.outputs.report import write_report
from pepstrata.outputs.summary_text import notebook_html
from pepstrata.spectra import check_spectra
from pepstrata.steps.sites import listed_sites
from pepstrata.tables import results
from pepstrata.tables.stored import SPECTRA

_PathLike = str | PathLike[str]


class Results(results.Results):
    """Every PSM, peptide and protein group, decoys and rejects too. The frames are lazy: call `.collect()`."""

    @classmethod
    def _of(cls, made: results.Results) -> Self:
        return cls(**vars(made))

    @property
    def sites(self) -> pl.LazyFrame:
        """The modified sites within `site_fdr`, and after them the ambiguous ones, as in `sites.tsv`."""
        _refuse_unfinished(self, "sites")
        return listed_sites(self)

    def write(self, folder: _PathLike) -> None:
        """Write the tables and the summary. Earlier results in the folder stay until all are complete."""
        write_results(self, Path(folder))

    def refilter(self, *, fasta: _PathLike | None = None, **options: Any) -> Self:
        """The results that `run` would give with these options, such as `fdr=0.05`. Nothing is written.

        Parameters:
            fasta: Only for a result that does not hold its proteins' sequences.
            options: Any that `pepstrata refilter` takes. The others stay as they were.
        """
        return self._of(refilter(self, options, None if fasta is None else Path(fasta)))

    def explain(self, query: str) -> str:
        """Why a protein, gene or peptide is in the results, or is not, as `pepstrata explain` says it.

        Parameters:
            query: An accession, a gene or a peptide.
        """
        return explain(self, query)

    def _repr_html_(self) -> str:
        return notebook_html(self.summary())

    def export(
        self, formats: str | Sequence[str], folder: _PathLike, *, spectra: _PathLike | Sequence[_PathLike] = ()
    ) -> list[Path]:
        """Write the result in other tools' formats, as `pepstrata export` does, and return the files.

        Parameters:
            formats: One or more names, such as "mzidentml" or "xlsx", or "all".
            folder: Where to write.
            spectra: The spectrum files, for the formats that name them or hold their peaks.
        """
        files = paths(spectra)
        names = formats_for(self, formats, bool(files))
        _refuse_unfinished(self, "export")
        check_spectra(files)
        make_folder(Path(folder))
        _warn(write_exports(self, names, Path(folder), spectra=files))
        return [path for name in names for file in FILES[name] if (path := Path(folder, file)).is_file()]

    def report(self, path: _PathLike, *, spectra: _PathLike | Sequence[_PathLike] = ()) -> Path:
        """Write the HTML report, and return its path.

        Parameters:
            path: The file to write.
            spectra: The spectrum files to draw from. A result that was read from a folder has those of its report.
        """
        _refuse_unfinished(self, "report")
        kept = self.stored.folder / SPECTRA if self.stored and self.stored.folder else None
        _warn(write_report(self, Path(path), stored_database(self.stored), paths(spectra), stored=kept))
        return Path(path)


def paths(given: _PathLike | Sequence[_PathLike]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | PathLike) else [Path(path) for path in given]


def _refuse_unfinished(made: results.Results, wanted: str) -> None:
    if made.meta.step != "filter-one-hit":
        raise InputError(f"These results are not final. Give them to `filter_one_hit` before `{wanted}`.")


def _warn(texts: Sequence[str]) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=3)
