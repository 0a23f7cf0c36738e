"""Data frames in place of files. Each is written to a file that lasts for one call, and read as any table is."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import polars as pl

from pepstrata.errors import InputError


class ArrowFrame(Protocol):
    """A frame of pandas, pyarrow or any other library that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


TableSource = str | PathLike[str] | pl.DataFrame | pl.LazyFrame | ArrowFrame


def _is_frame(source: object) -> bool:
    return isinstance(source, pl.LazyFrame) or hasattr(source, "__arrow_c_stream__") or _is_pandas(source)


def _is_pandas(source: object) -> bool:
    return any(kind.__module__.startswith("pandas") and kind.__name__ == "DataFrame" for kind in type(source).__mro__)


def _as_polars(source: Any) -> pl.DataFrame:
    if _is_pandas(source):
        named_index = any(name is not None and name not in source.columns for name in source.index.names)
        return pl.from_pandas(source, include_index=named_index)
    return source.collect() if isinstance(source, pl.LazyFrame) else pl.DataFrame(source)


class FrameFiles:
    """Gives the path of a file or a frame."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def searches(self, sources: TableSource | Sequence[TableSource]) -> list[Path]:
        """A frame without a column of runs is the run `frame`, or `frame1`, `frame2`... among several sources."""
        if isinstance(sources, str | PathLike) or _is_frame(sources):
            return [self._search(sources, "frame")]
        listed: Any = sources
        return [self._search(source, f"frame{number}") for number, source in enumerate(listed, start=1)]

    def sheet(self, source: Any, name: str) -> Path | None:
        """The files that a frame names are relative to the working directory."""
        if not _is_frame(source):
            return None if source is None else Path(source)
        sheet, path = _as_polars(source), self._folder / f"{name}.tsv"
        for column in sheet.columns:
            if column.strip().lower() in ("file", "spectra"):
                paths = [str(Path(cell).expanduser().absolute()) if cell else None for cell in sheet[column]]
                sheet = sheet.with_columns(pl.Series(column, paths, pl.String))
        sheet.write_csv(path, separator="\t")
        return path

    def _search(self, source: Any, name: str) -> Path:
        if not _is_frame(source):
            return Path(source)
        path = self._folder / f"{name}.parquet"
        try:
            _as_polars(source).write_parquet(path)
        except (ValueError, TypeError, pl.exceptions.PolarsError) as error:
            raise InputError(f"{name}: cannot be read as a table ({error}). Give each column one type.") from None
        return path


@contextmanager
def frame_files() -> Iterator[FrameFiles]:
    with tempfile.TemporaryDirectory(prefix="pepstrata-") as folder:
        try:
            yield FrameFiles(Path(folder))
        except InputError as error:
            if folder not in str(error):
                raise
            raise InputError(str(error).replace(str(Path(folder, "_"))[:-1], "")) from None
