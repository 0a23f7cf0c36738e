"""`run`: the three phases in one process."""

import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from pepstrata.chain.log import Listener, Log
from pepstrata.chain.phases import annotate, finish, identify, to_store
from pepstrata.chain.publish import Extras, write_outputs
from pepstrata.chain.workspace import Workspace, is_large
from pepstrata.domain.enzymes import find_enzyme
from pepstrata.fasta import Database
from pepstrata.files.atomic import scratch_folder
from pepstrata.options import Settings
from pepstrata.outputs.entrapment import check_request
from pepstrata.outputs.export import parse_formats
from pepstrata.outputs.folder import publishing
from pepstrata.samplesheet import Inputs, gather_inputs
from pepstrata.spectra import check_spectra
from pepstrata.stats.openmp import check_openmp
from pepstrata.tables.results import Results, in_memory
from pepstrata.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class Sources:
    """The files that a job reads."""

    files: Sequence[Path] = ()
    samplesheet: Path | None = None
    sdrf: Path | None = None
    fasta: Path | None = None
    spectra: Sequence[Path] = ()


def run_in_memory(sources: Sources, settings: Settings, threads: int | None = None) -> Results:
    """Run every step, and write nothing that lasts."""
    inputs, sources = checked_inputs(sources, settings)
    with tempfile.TemporaryDirectory(prefix="pepstrata-") as scratch:
        work = Workspace(Path(scratch), threads or pl.thread_pool_size())
        parsed, database = _read(inputs, sources, settings, work)
        return in_memory(analyse(parsed, database, sources.spectra, settings, work))


def run_to_folder(
    sources: Sources,
    outdir: Path,
    settings: Settings,
    extras: Extras,
    listener: Listener,
    threads: int | None = None,
) -> Results:
    """Run every step, and publish the tables, the report and the exports together."""
    parse_formats(extras.export)
    check_request(extras.entrapment, extras.entrapment_ratio, sources.fasta is not None)
    inputs, sources = checked_inputs(sources, settings)
    read = (*(entry.file for entry in inputs.entries), sources.samplesheet, sources.sdrf, sources.fasta)
    threads = threads or pl.thread_pool_size()
    log = Log(settings, threads, listener)
    with publishing(outdir, read) as staging, scratch_folder(staging) as scratch:
        work = Workspace(scratch, threads, log.progress)
        parsed, database = _read(inputs, sources, settings, work)
        log.detected([search for table in parsed for search in table.meta.searches])
        results = analyse(parsed, database, sources.spectra, settings, work)
        del parsed
        write_outputs(results, staging, database, sources.spectra, extras, log)
    return Results.read(outdir)


def analyse(
    parsed: list[Table], database: Database | None, spectra: Sequence[Path], settings: Settings, work: Workspace
) -> Results:
    """The three phases in a row. The results last as long as the workspace's folder."""
    if settings.wants_intensities:
        from pepstrata.steps.quantify.checks import check_request as check_quantification

        check_quantification(parsed, spectra, settings)
    psms = identify(parsed, database, spectra, settings, work)
    measurements, runs = [], list(psms.meta.samples)
    for run in runs if spectra or settings.wants_intensities else ():
        work.progress("annotate", len(runs))
        measurements += [work.keep(table, is_large([psms])) for table in annotate(psms, run, spectra, settings)]
    work.progress("finish", 1)
    return finish(to_store(psms, measurements, database), settings)


def checked_inputs(sources: Sources, settings: Settings) -> tuple[Inputs, Sources]:
    """The search results, and the sources with the spectra that the samplesheet names."""
    if settings.enzyme:
        find_enzyme(settings.enzyme)
    if settings.scorer == "learned":
        check_openmp()
    inputs = gather_inputs(sources.files, sources.samplesheet, sources.sdrf)
    spectra = list(dict.fromkeys([*sources.spectra, *inputs.spectra]))
    check_spectra(spectra)
    return inputs, replace(sources, spectra=spectra)


def _read(inputs: Inputs, sources: Sources, settings: Settings, work: Workspace) -> tuple[list[Table], Database | None]:
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(lambda: Database.read(sources.fasta, settings.gene) if sources.fasta else None)
        if len(inputs.entries) > 1:  # a bad FASTA should not wait for hours of parsing
            reading.result()
        parsed = work.parse_all(inputs, settings.for_whole_job())
    return parsed, reading.result()
