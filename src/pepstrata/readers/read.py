"""One file of search results, from its path to its hits."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl

from pepstrata.domain import engines
from pepstrata.readers import detect
from pepstrata.readers.base import Hits, Source, with_all_columns
from pepstrata.readers.own_tables import refuse_own_output
from pepstrata.readers.standardize import standardize
from pepstrata.tables.search import Search


def read_results(source: Source) -> tuple[pl.DataFrame, list[Search]]:
    """A row per hit, and a description of each engine's search in the file."""
    if source.path.exists() and not (source.path.is_file() or source.path.is_dir()):
        raise source.error("is a pipe or a device. Save the results to a file first.")
    refuse_own_output(source)
    with ThreadPoolExecutor(1) as thread:
        checksum = thread.submit(_checksum, source.path)
        format_name, found = detect.read(source)
    for hits in found:
        hits.rows = with_all_columns(hits.rows)
    found = [hits for hits in found if hits.rows.height] or found[:1]
    _name_engine(source, found)
    file = {"file": source.path.absolute().name, "sha256": checksum.result(), "format": format_name}
    return standardize(source, found, file)


def _name_engine(source: Source, found: list[Hits]) -> None:
    if given := source.options.engine:
        if len(found) > 1:
            names = ", ".join(hits.engine for hits in found)
            raise source.error(f"holds the results of several engines ({names}). Leave --engine out.")
        known = engines.known_engine(given)
        # comet_open stays apart from comet, whereas X!Tandem is xtandem.
        plain = known is not None and engines.key(given) in (known, f"{known}plus", "tandem")
        found[0].engine = known if known and plain else given.strip().lower()


def _checksum(path: Path) -> str:
    if path.is_dir():
        from pepstrata.readers.formats.sequest_out import out_files

        files = sorted(path.glob("*.parquet")) or out_files(path)
        return hashlib.sha256("".join(map(_checksum, files)).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
