"""The public functions. Options enter here, and become the `Settings` that everything below takes."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pepstrata.api.frames import TableSource, frame_files
from pepstrata.api.results import Results as Results
from pepstrata.api.results import paths
from pepstrata.chain import phases
from pepstrata.chain.log import Listener
from pepstrata.chain.publish import Extras
from pepstrata.chain.run import Sources, run_in_memory, run_to_folder
from pepstrata.errors import InputError
from pepstrata.fasta import Database
from pepstrata.options import OPTIONS, TYPES, Settings, flag, resolve, step_options
from pepstrata.options.prefilters import LIMITS
from pepstrata.spectra import check_spectra
from pepstrata.steps import combine_engines as _combine_engines
from pepstrata.steps import parse as _parse
from pepstrata.steps import partition as _partition
from pepstrata.steps import qvalue as _qvalue
from pepstrata.steps import score as _score
from pepstrata.steps import spectra as _spectra
from pepstrata.tables import results as _results
from pepstrata.tables.table import Table as Table
from pepstrata.tables.table import in_order, settings_for

_PathLike = str | PathLike[str]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _parameter(name: str) -> inspect.Parameter:
    kind = TYPES[name] | str | list[str] | tuple[str, ...] if OPTIONS[name].listed else TYPES[name]
    if name in LIMITS:
        kind |= dict[str, float]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind | None)


def _described(name: str) -> str:
    option, default = OPTIONS[name], getattr(Settings, name)
    choices = f" One of {', '.join(option.choices)}." if option.choices else ""
    text = f"{name}: {option.help}{choices}" + ("" if default is None else f" Default: {default!r}.")
    return textwrap.fill(text, 110, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False)


def _takes(options: Iterable[str]) -> Callable[[_Function], _Function]:
    """Spell out each option in the function's signature and docstring, for `help()`."""

    def decorate(function: _Function) -> _Function:
        signature, names = inspect.signature(function), list(options)
        named = [
            parameter for parameter in signature.parameters.values() if parameter.kind is not parameter.VAR_KEYWORD
        ]
        function.__signature__ = signature.replace(parameters=[*named, *map(_parameter, names)])  # type: ignore[attr-defined]
        heading = "Options (one that is left at None follows the earlier steps, then the method, then its default):"
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", heading, *map(_described, names)])
        function.__module__ = "pepstrata"
        return function

    return decorate


def _database(fasta: _PathLike | None, settings: Settings) -> Database | None:
    return None if fasta is None else Database.read(Path(fasta), settings.gene)


@_takes(OPTIONS)
def run(
    files: TableSource | Sequence[TableSource] = (),
    outdir: _PathLike | None = None,
    *,
    samplesheet: TableSource | None = None,
    sdrf: TableSource | None = None,
    fasta: _PathLike | None = None,
    spectra: _PathLike | Sequence[_PathLike] = (),
    export: str | Sequence[str] = (),
    entrapment: str | None = None,
    entrapment_ratio: float | None = None,
    threads: int | None = None,
    **options: Any,
) -> Results:
    """Run every step, as `pepstrata run` does. Options are its flags, with underscores.

    Parameters:
        files: The engines' unfiltered results, with their decoys: paths, or polars or pandas frames.
        outdir: The folder to write. Without it nothing is written, and the results are held in memory.
        samplesheet: A CSV, TSV, xlsx or frame that lists the search results, in place of `files`.
        sdrf: An SDRF-Proteomics file that describes the runs.
        fasta: The protein database that was searched.
        spectra: The mzML, mzXML or MGF files that were searched.
        export: Further formats to write into `outdir`, such as "mzidentml".
        entrapment: A regular expression for the accessions of entrapment proteins, for the report's check.
        entrapment_ratio: Entrapment per original sequence. Taken from `fasta` if not given.
        threads: How many files are parsed at once.
    """
    settings = resolve(options)
    if outdir is None and (export or entrapment):
        raise InputError("export and entrapment are for the output folder. Give outdir too.")
    with frame_files() as given:
        sources = Sources(
            files=given.searches(files),
            samplesheet=given.sheet(samplesheet, "samplesheet"),
            sdrf=given.sheet(sdrf, "sdrf"),
            fasta=None if fasta is None else Path(fasta),
            spectra=paths(spectra),
        )
        if outdir is None:
            return Results._of(run_in_memory(sources, settings, threads))
        extras = Extras([export] if isinstance(export, str) else list(export), entrapment, entrapment_ratio)
        return Results._of(run_to_folder(sources, Path(outdir), settings, extras, Listener(), threads))


@_takes(step_options("parse"))
def parse(path: TableSource, **options: Any) -> Table:
    """Read one file of search results: a row per hit, with decoys marked and all of the engine's scores.

    Parameters:
        path: The file, in any format that `run` reads, or a polars or pandas frame.
    """
    settings = resolve(options)
    if foreign := sorted(settings.given.keys() - set(step_options("parse"))):
        raise InputError(f"{flag(foreign[0])} is not an option of `parse`. Give it to a later step.")
    with frame_files() as given:
        return _parse.parse(given.searches(path)[0], settings)


@_takes(step_options("partition"))
def partition(parsed: Table, fasta: _PathLike | None = None, **options: Any) -> Table:
    """Pre-filter the hits of one parsed file, map them to the FASTA if there is one, and label their classes.

    Parameters:
        parsed: The output of `parse`.
        fasta: The protein database that was searched.
    """
    settings = settings_for(parsed, options, "partition")
    return _partition.partition(parsed, _partition.protein_map(_database(fasta, settings), [parsed]), settings)


@_takes(step_options("spectra"))
def add_spectrum_features(
    partitioned: Table | Sequence[Table], spectra: _PathLike | Sequence[_PathLike], **options: Any
) -> list[Table]:
    """Compare every hit with its spectrum. Give the result to `score`.

    Parameters:
        partitioned: All of a study's outputs of `partition`, since the fragment intensities are learned from all.
        spectra: The mzML, mzXML or MGF files that were searched.
    """
    settings, files = settings_for(partitioned, options, "spectra"), paths(spectra)
    check_spectra(files)
    return list(_spectra.add_spectrum_features(in_order(partitioned, "partition"), files, settings))


@_takes(step_options("score"))
def score(partitioned: Table | Sequence[Table], **options: Any) -> Table:
    """Give every hit one `score`, by a scorer that is trained on each engine's hits.

    Parameters:
        partitioned: All of a study's outputs of `partition`, or those of `add_spectrum_features`.
    """
    settings = settings_for(partitioned, options, "score")
    return _score.apply(partitioned, _score.train(partitioned, settings), settings)


@_takes(step_options("qvalue"))
def qvalue(scored: Table | Sequence[Table], **options: Any) -> Table:
    """Add `qvalue`, `pep` and `class_qvalue`. They are null for a hit that another beats at its spectrum and charge.

    Parameters:
        scored: All of a study's outputs of `score`.
    """
    return _qvalue.qvalue(scored, settings_for(scored, options, "qvalue"))


@_takes(step_options("combine-engines"))
def combine_engines(rated: Table | Sequence[Table], **options: Any) -> Table:
    """Choose one PSM for each spectrum from all engines' hits, and give it list-wide error rates.

    Parameters:
        rated: The output of `qvalue`.
    """
    return _combine_engines.combine_engines(rated, settings_for(rated, options, "combine-engines"))


@_takes(step_options("assemble"))
def assemble(combined: Table, fasta: _PathLike | None = None, **options: Any) -> Results:
    """Infer peptides and protein groups.

    Parameters:
        combined: The output of `combine_engines`.
        fasta: The database that `partition` used. It adds gene, description, length and coverage.
    """
    settings = settings_for(combined, options, "assemble")
    return Results._of(phases.assemble_stored(phases.to_store(combined, [], _database(fasta, settings)), settings))


@_takes(step_options("filter-one-hit"))
def filter_one_hit(assembled: _results.Results, **options: Any) -> Results:
    """Hold one-peptide proteins to an error rate of their own, and give the final tables.

    Parameters:
        assembled: The output of `assemble`.
    """
    return Results._of(phases.finish_assembled(assembled, assembled.meta.next_settings(options, "filter-one-hit")))
