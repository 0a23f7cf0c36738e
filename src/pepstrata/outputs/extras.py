"""Tables that a result has besides the main ones."""

import polars as pl

from pepstrata.outputs.counts import RunCounts, hierarchy, proteins_by_run, run_table, spectral_counts
from pepstrata.outputs.mass_shifts import mass_shifts
from pepstrata.outputs.peptide_items import peptide_items
from pepstrata.tables.frames import height
from pepstrata.tables.results import Results

_CUTOFFS = dict.fromkeys(("search", "class", "fold", "score", "keeps"), pl.String) | {"cutoff": pl.Float64}


def extra_tables(results: Results, counts: RunCounts | None = None) -> dict[str, pl.DataFrame]:
    """Each table by its file name without `.tsv`."""
    counts = counts or RunCounts(results)
    tables = {
        "counts_by_run": run_table(results, counts),
        "proteins_by_run": proteins_by_run(results, counts),
        "spectral_counts": spectral_counts(counts),
    }
    if height(results.psms.filter(pl.col("mass_shift").is_not_null())):
        tables["mass_shifts"] = mass_shifts(results)
    if any(columns.get("experiment") for columns in results.meta.samples.values()):
        tables["hierarchy"] = hierarchy(counts)
    if results.meta.settings.get("scorer") == "sfoer":
        scorers = sorted(results.meta.facts["scorers"].items())
        rows = [{"search": search, **row} for search, facts in scorers for row in facts["cutoffs"]]
        tables["cutoffs"] = pl.DataFrame(rows, schema=_CUTOFFS)
    if (items := peptide_items(results)) is not None:
        tables["peptide_items"] = items
    return tables
