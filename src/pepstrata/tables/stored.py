"""What a result keeps besides its tables, so that `finish` can be repeated without any input file."""

import os
import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from pepstrata.tables.measurements import KINDS
from pepstrata.tables.table import Table

SPECTRA = "spectra.parquet"  # the peaks that the report draws
_PSMS, _PROTEINS = "psms", "proteins"


def stored_file(folder: Path, name: str) -> Path:
    return folder / f"stored_{name}.parquet"


@dataclass(frozen=True)
class Stored:
    """None of it depends on an option that `refilter` may change."""

    psms: Table  # as `identify` gives them
    measurements: dict[str, Table] = field(default_factory=dict)  # by kind
    proteins: Table | None = None  # the FASTA's entries, with the sequences of those that a PSM names
    folder: Path | None = None  # where exactly these tables lie already

    def _tables(self) -> dict[str, Table]:
        return {_PSMS: self.psms, **self.measurements, **({_PROTEINS: self.proteins} if self.proteins else {})}

    @classmethod
    def _of(cls, tables: dict[str, Table], folder: Path | None) -> Self:
        return cls(
            tables[_PSMS], {kind: tables[kind] for kind in KINDS if kind in tables}, tables.get(_PROTEINS), folder
        )

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """None for a folder of format version 1 or 2, or one whose stored files were deleted."""
        if not stored_file(folder, _PSMS).is_file():
            return None
        files = {name: stored_file(folder, name) for name in (_PSMS, *KINDS, _PROTEINS)}
        return cls._of({name: Table.read(file) for name, file in files.items() if file.is_file()}, folder)

    def write(self, folder: Path) -> None:
        if self.folder == folder:
            return
        if self.folder and (self.folder / SPECTRA).is_file():
            _link_or_copy(self.folder / SPECTRA, folder / SPECTRA)
        for name, table in self._tables().items():
            if self.folder:
                _link_or_copy(stored_file(self.folder, name), stored_file(folder, name))
            else:
                table.write(stored_file(folder, name))

    def in_memory(self) -> Self:
        """A copy that outlives the job's scratch files."""
        tables = self._tables().items()
        return self._of({name: replace(table, frame=table.collect().lazy()) for name, table in tables}, None)


def _link_or_copy(source: Path, target: Path) -> None:
    """Our files are replaced and never changed in place, so two results can share one."""
    try:
        os.link(source.resolve(), target)
    except OSError:
        shutil.copyfile(source, target)
