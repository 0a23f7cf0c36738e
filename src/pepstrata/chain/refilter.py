"""`refilter`: the last phase again, on what a result has stored."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from pepstrata.chain.log import Listener, Log
from pepstrata.chain.phases import finish, to_store
from pepstrata.chain.publish import Extras, write_outputs
from pepstrata.errors import InputError
from pepstrata.fasta import Database
from pepstrata.fasta.stored import stored_database
from pepstrata.options import OPTIONS, Settings, as_flags, checked, flag
from pepstrata.outputs.export import parse_formats
from pepstrata.outputs.folder import publishing
from pepstrata.spectra import check_spectra
from pepstrata.tables.measurements import KINDS
from pepstrata.tables.results import Results
from pepstrata.tables.stored import Stored
from pepstrata.tables.table import Meta


def refilter(results: Results, options: Mapping[str, Any], fasta: Path | None = None) -> Results:
    """The results of the same job with these options over its own. `fasta` is for a result that stored none."""
    settings = refilter_settings(results.meta, options)
    return finish(_stored(results, fasta), settings)


def refilter_to_folder(
    folder: Path,
    outdir: Path,
    options: Mapping[str, Any],
    export: Sequence[str] = (),
    listener: Listener | None = None,
    *,
    fasta: Path | None = None,
    spectra: Sequence[Path] = (),
) -> Results:
    """Refilter a result folder, and publish the tables, the report and the exports in another."""
    parse_formats(export)
    check_spectra(spectra)
    results = Results.read(folder)
    if outdir.resolve() == folder.resolve():
        raise InputError(f"{outdir}: holds the result that is being refiltered, which stays. Choose another --outdir.")
    settings = refilter_settings(results.meta, options)
    stored = _stored(results, fasta)
    log = Log(settings, pl.thread_pool_size(), listener or Listener())
    with publishing(outdir, [fasta]) as staging:
        log.progress("finish", 1)
        write_outputs(finish(stored, settings), staging, stored_database(stored), spectra, Extras(export), log)
    return Results.read(outdir)


def fixed_options(meta: Meta) -> list[str]:
    """The options that this result's PSMs or measurements depend on."""
    return [name for name, option in OPTIONS.items() if option.phase != "finish" or name in meta.fixed]


def refilter_settings(meta: Meta, options: Mapping[str, Any]) -> Settings:
    """The job's settings with these options. One that an earlier phase has used may be repeated, but not changed."""
    given, fixed = checked(options), fixed_options(meta)
    for name, value in given.items():
        if name in fixed and value != getattr(meta.used, name):
            raise InputError(
                f"{flag(name)} cannot be changed by refiltering, because {_use(name, meta)}. {_rerun(meta, given)}"
            )
    return Settings.of({**meta.given, **given})


def _use(name: str, meta: Meta) -> str:
    if name != "fdr":
        return "the hits were measured with it" if OPTIONS[name].phase == "annotate" else "the PSMs depend on it"
    rate = meta.used.fdr
    if meta.used.scorer in ("idpicker", "sfoer"):
        return f"--scorer {meta.used.scorer} was tuned at {rate:g}"
    return f"--combine {meta.used.combine} chose among each spectrum's engines and charges at {rate:g}"


def _rerun(meta: Meta, options: Mapping[str, Any]) -> str:
    """Advice to repeat the job with these options. A result knows its files by name only."""
    files = sorted({search.file for search in meta.searches})
    described = any(search.samples for search in meta.searches)
    words = ["--samplesheet", "SHEET"] if described else files if len(files) <= 6 else ["FILES"]
    words += [word for name in meta.databases.values() for word in ("--fasta", name)]
    if (
        meta.facts.keys() & {"spectrum_matches", "placements"}
        or meta.facts.get("intensities", {}).get("source") == "spectra"
    ):
        words += ["--spectra", "SPECTRA"]
    inherited = {k: v for k, v in meta.given.items() if not (described and k in ("run", "engine"))}
    words += [*as_flags(inherited | dict(options)), "--outdir", "DIR"]
    return f"To run the job again: pepstrata run {shlex.join(words)}"


def _stored(results: Results, fasta: Path | None) -> Stored:
    """What `finish` needs. Refiltering with less than the job had would silently give other tables."""
    meta, stored = results.meta, results.stored
    if stored and stored.psms.meta.searches != meta.searches:
        raise InputError(f"{stored.folder}: its stored_psms.parquet is of another job. {_rerun(meta, {})}")
    measured = [kind for kind in KINDS if kind in meta.facts]
    if lost := [kind for kind in measured if not stored or kind not in stored.measurements]:
        raise InputError(f"This result has lost its stored_{lost[0]}.parquet. Put that back. {_rerun(meta, {})}")
    if not fasta and not (stored and stored.proteins) and (_has_lengths(results) or (meta.databases and not stored)):
        name = ", ".join(meta.databases.values()) or "the FASTA of its job"
        raise InputError(f"This result does not hold its proteins' sequences. Give --fasta with {name}.")
    database = Database.read(fasta, meta.used.gene) if fasta else None
    if not stored:
        from pepstrata.chain.older_results import combined_psms

        return to_store(combined_psms(results), [], database)
    if database:
        return to_store(stored.psms, [stored.measurements[kind] for kind in measured], database)
    return stored


def _has_lengths(results: Results) -> bool:
    return bool(results.proteins.select(pl.col("length").is_not_null().any()).collect().item())
