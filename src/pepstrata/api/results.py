"""What a program can do with a finished result."""

from os import PathLike
from pathlib import Path
from typing import Any, Self

from pepstrata.chain.refilter import refilter
from pepstrata.outputs.folder import write_results
from pepstrata.tables import results

_PathLike = str | PathLike[str]


class Results(results.Results):
    """Every PSM, peptide and protein group, decoys and rejects too. The frames are lazy: call `.collect()`."""

    @classmethod
    def _of(cls, made: results.Results) -> Self:
        return cls(**vars(made))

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
