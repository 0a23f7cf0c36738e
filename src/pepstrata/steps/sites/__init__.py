"""Modified sites: measured in each run's spectra, applied to the PSMs, and listed at an error rate of their own."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from pepstrata.fasta import Database
from pepstrata.options import Settings
from pepstrata.steps.sites.placements import PLACEMENTS
from pepstrata.steps.sites.psms import localize, placed_psms, with_localization_qvalues
from pepstrata.steps.sites.table import site_table
from pepstrata.tables.frames import conform
from pepstrata.tables.measurements import Measured
from pepstrata.tables.results import Results
from pepstrata.tables.site_columns import SITES
from pepstrata.tables.table import Table

__all__ = ["listed_sites", "localize", "measure_sites", "with_sites"]


def measure_sites(psms: Table, run: str, spectra: Sequence[Path], settings: Settings) -> Measured:
    """The placements of a run's modified PSMs, decoys too. `psms` is the study's combined table."""
    from pepstrata.steps.sites.measure import measure_run  # `refilter` would pay for loading it
    from pepstrata.steps.sites.search_space import SearchSpace

    return measure_run(psms, run, spectra, settings.seed, SearchSpace.of(psms))


def with_sites(results: Results, placements: Table | None, database: Database | None, settings: Settings) -> Results:
    """Final results with each PSM's `localization_qvalue`, and with the table `sites`."""
    placed = placed_psms(results.psms, placements.frame if placements else pl.LazyFrame(schema=PLACEMENTS))
    psms, of_psms = with_localization_qvalues(results.psms, placed, settings.site_fdr)
    sites, of_sites = site_table(results, placed, database, settings)
    facts = {
        "site_fdr": settings.site_fdr,
        "by_spectra": placed.filter("accepted", "by_spectra").height,
        "by_engine": placed.filter("accepted", ~pl.col("by_spectra")).height,
        "engine_sources": sorted({s.site_probability_source for s in results.meta.searches} - {""}),
        "psms": of_psms,
        "sites": of_sites,
    }
    meta = results.meta.noting([], sites=facts)
    return replace(results, psms=psms, meta=meta, extra=results.extra | {"sites": sites.lazy()})


def listed_sites(results: Results) -> pl.LazyFrame:
    """The table `sites`. Format version 1 stored none, and version 2 one without error rates."""
    if "sites" not in results.extra:
        results = with_sites(results, None, None, results.meta.used)
    sites = results.extra["sites"]
    return conform(sites, SITES, sites.collect_schema().names())
