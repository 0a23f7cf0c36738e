"""The result tables, and the folder that holds them."""

from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import polars as pl

from pepstrata.errors import InputError
from pepstrata.tables.frames import conform
from pepstrata.tables.result_columns import GENES, METHOD_COLUMNS_AFTER, RESULT_TABLES
from pepstrata.tables.stored import Stored
from pepstrata.tables.summary import summarise
from pepstrata.tables.table import Meta, Table, stored_json

TABLES = ("psms", "peptides", "proteins")


def in_schema(frame: pl.LazyFrame, table: str) -> pl.LazyFrame:
    """A result table with all of its columns in their order, null where it lacks one, and the method's own."""
    schema = RESULT_TABLES[table]
    own = [name for name in frame.collect_schema() if name not in schema]
    names = list(schema)
    split = names.index(METHOD_COLUMNS_AFTER[table]) + 1
    return conform(frame, schema, own).select(*names[:split], *own, *names[split:])


def with_accepted(frame: pl.LazyFrame) -> pl.LazyFrame:
    return frame.with_columns(accepted=pl.col("passed") & ~pl.col("is_decoy"))


@dataclass(frozen=True)
class Results:
    """Every PSM, peptide, protein group and gene, decoys and rejects too. The frames are lazy: call `.collect()`."""

    psms: pl.LazyFrame
    peptides: pl.LazyFrame
    proteins: pl.LazyFrame
    meta: Meta
    genes: pl.LazyFrame = field(default_factory=lambda: pl.LazyFrame(schema=GENES))  # empty if no gene is known
    extra: dict[str, pl.LazyFrame] = field(default_factory=dict, kw_only=True)  # further tables, by file name
    stored: Stored | None = field(default=None, kw_only=True, repr=False, compare=False)

    def summary(self) -> dict[str, Any]:
        """Counts, error rates, warnings and settings, as in `summary.json`."""
        return summarise(self.psms, self.peptides, self.proteins, self.genes, self.meta)

    @classmethod
    def read(cls, folder: str | PathLike[str]) -> Self:
        """Open a folder that `run`, `assemble` or `filter-one-hit` wrote."""
        folder = Path(folder)
        for name in TABLES:
            if not (folder / f"{name}.parquet").is_file():
                raise InputError(f"{folder}: has no {name}.parquet. Give the --outdir of a finished `pepstrata run`.")
        # Version 1 had no genes.
        files = {name: folder / f"{name}.parquet" for name in RESULT_TABLES}
        tables = {name: Table.read(file) for name, file in files.items() if file.is_file()}
        meta = tables["psms"].meta
        if any(table.meta != meta for table in tables.values()) or meta.step not in ("assemble", "filter-one-hit"):
            raise InputError(f"{folder}: its tables do not come from one finished job. Run the job again.")
        frames = {name: in_schema(table.frame, name) for name, table in tables.items()}
        return cls(meta=meta, extra=_further_tables(folder), stored=Stored.read(folder), **frames)


def in_memory(results: Results) -> Results:
    """A copy that outlives the job's scratch files."""
    tables: dict[str, Any] = {name: getattr(results, name).collect().lazy() for name in RESULT_TABLES}
    extra = {name: frame.collect().lazy() for name, frame in results.extra.items()}
    return replace(results, **tables, extra=extra, stored=results.stored and results.stored.in_memory())


def _further_tables(folder: Path) -> dict[str, pl.LazyFrame]:
    """The folder's other tables of the same job. A user's own files may lie beside them."""
    history = stored_json(folder / "psms.parquet")
    files = (file for file in sorted(folder.glob("*.parquet")) if file.stem not in RESULT_TABLES and file.is_file())
    return {file.stem: Table.read(file).frame for file in files if stored_json(file) == history}
