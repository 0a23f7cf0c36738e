"""The order of the steps, in three phases. `run` is all three, and `refilter` is the last alone.

identify   hits -> one PSM for each spectrum      slow, and learns from the whole study
annotate   a run's PSMs -> what its spectra show  one run at a time
finish     PSMs and measurements -> results       fast, and the only phase that applies thresholds
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from pepstrata.chain.workspace import Workspace, is_large
from pepstrata.errors import InputError
from pepstrata.fasta import Database
from pepstrata.fasta.stored import matched_proteins, stored_database
from pepstrata.options import Settings, doubtful_rates, phase_options
from pepstrata.steps.assemble import assemble
from pepstrata.steps.filter_one_hit import filter_one_hit
from pepstrata.steps.quantify import with_intensities
from pepstrata.steps.sites import localize, measure_sites, with_sites
from pepstrata.tables.measurements import by_kind
from pepstrata.tables.results import Results
from pepstrata.tables.stored import Stored
from pepstrata.tables.table import Table, in_order


def identify(
    parsed: list[Table], database: Database | None, spectra: Sequence[Path], settings: Settings, work: Workspace
) -> Table:
    """The combined PSMs of the parsed files. Those that `work` itself keeps on disk are deleted on the way."""
    # `refilter` needs none of these, and would pay for loading them.
    from pepstrata.steps import score
    from pepstrata.steps.combine_engines import combine_engines
    from pepstrata.steps.partition import partition, protein_map
    from pepstrata.steps.qvalue import qvalue

    on_disk = is_large(parsed)
    work.progress("partition", len(parsed))
    tables = work.each(
        "partition", partial(partition, proteins=protein_map(database, parsed), settings=settings), parsed
    )
    work.discard("parse")

    if spectra and settings.spectrum_features:
        from pepstrata.steps.spectra import add_spectrum_features

        work.progress("spectra", 1)
        tables = [work.keep(table, on_disk) for table in add_spectrum_features(tables, spectra, settings, work.scratch)]
        work.discard("partition")

    work.progress("score", len(tables))
    models = score.train(tables, settings)
    tables = work.each("score", lambda table: score.apply(table, models, settings), tables)
    work.discard("partition", "spectra")

    work.progress("qvalue", 1)
    rated = qvalue(tables, settings)
    del tables

    work.progress("combine-engines", 1)
    combined = work.keep(combine_engines(rated, settings), on_disk)
    work.discard("score")
    return combined


def annotate(psms: Table, run: str, spectra: Sequence[Path], settings: Settings) -> Iterator[Table]:
    """One run's measurements, a table of each kind. They reach well past the usual cut-off, and include decoys."""
    if spectra and settings.localize:
        yield measure_sites(psms, run, spectra, settings).as_table("placements", run)
    if settings.wants_intensities:
        from pepstrata.steps.quantify.measure import measure_run  # `refilter` would pay for loading it

        yield measure_run(psms, run, spectra, settings).as_table("signals", run)


def to_store(psms: Table, measurements: Sequence[Table], database: Database | None) -> Stored:
    """All that `finish` needs, without a trace of the options that `refilter` may change."""
    meta = in_order(psms, "combine-engines")[0].meta
    free = set(phase_options("finish")).difference(meta.fixed)
    given, used = ({k: v for k, v in options.items() if k not in free} for options in (meta.given, meta.settings))
    if database and meta.databases and database.sha256 not in meta.databases:
        raise InputError(
            f"{database.name}: not the FASTA that `partition` used. Give {', '.join(meta.databases.values())}."
        )
    psms = Table(psms.frame, replace(meta, given=given, settings=used))
    return Stored(psms, by_kind(measurements), matched_proteins(database, psms) if database else None)


def finish(stored: Stored, settings: Settings) -> Results:
    """The final lists at the thresholds of `settings`."""
    return finish_assembled(assemble_stored(stored, settings), settings)


def assemble_stored(stored: Stored, settings: Settings) -> Results:
    """The first half of `finish`, which is also the command `assemble`."""
    meta = stored.psms.meta
    for measured in stored.measurements.values():
        meta = meta.noting(measured.meta.warnings, **measured.meta.facts)
    psms = Table(stored.psms.frame, meta.noting(doubtful_rates(settings)))
    psms = localize(psms, stored.measurements.get("placements"), settings)
    return replace(assemble(psms, stored_database(stored), settings), stored=stored)


def finish_assembled(assembled: Results, settings: Settings) -> Results:
    """The second half, which is also the command `filter-one-hit`."""
    stored = assembled.stored
    results = filter_one_hit(assembled, settings)
    measurements = stored.measurements if stored else {}
    results = with_sites(results, measurements.get("placements"), stored_database(stored), settings)
    results = with_intensities(results, measurements.get("signals"), settings)
    return replace(
        results, meta=results.meta.recording("annotate", settings).recording("finish", settings), stored=stored
    )
