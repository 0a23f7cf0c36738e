"""The first step: any engine's output becomes the table of hits."""

from dataclasses import replace
from pathlib import Path

from pepstrata.options import Settings
from pepstrata.readers.base import Source
from pepstrata.readers.read import read_results
from pepstrata.samplesheet import Sdrf, describe_runs
from pepstrata.tables.table import Meta, Table


def parse(path: Path, settings: Settings) -> Table:
    """Read one file of search results: a row per hit, with decoys marked and all of the engine's scores."""
    source = Source(path, settings)
    hits, searches = read_results(source)
    meta = Meta(step="parse", searches=searches).after("parse", settings, source.warnings)
    return Table(hits.lazy(), meta)


def with_samples(parsed: Table, columns: dict[str, str], sdrf: Sdrf | None) -> Table:
    """The table with `columns` for each of its runs, over those of the SDRF."""
    warnings, searches = list(parsed.meta.warnings), []
    for search in parsed.meta.searches:
        samples, remarks = describe_runs(search.file, search.runs, columns, sdrf)
        warnings += remarks
        searches.append(replace(search, samples=samples))
    return Table(parsed.frame, replace(parsed.meta, searches=searches, warnings=warnings))
