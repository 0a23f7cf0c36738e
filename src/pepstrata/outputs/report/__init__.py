"""The HTML report: one file that works offline. Each module gathers one section's data, in bounded memory."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from pepstrata.errors import InputError
from pepstrata.fasta import Database
from pepstrata.files.atomic import atomic_path
from pepstrata.outputs.entrapment import VERDICTS, Entrapment, estimate
from pepstrata.outputs.report import distributions, engines, modifications, page, proteins, provenance, runs
from pepstrata.outputs.report.classes import class_table
from pepstrata.outputs.report.evidence import gather_evidence
from pepstrata.outputs.report.intensities import intensity_section
from pepstrata.outputs.report.methods import methods_text
from pepstrata.tables.results import Results


def write_report(
    results: Results,
    path: Path,
    database: Database | None = None,
    spectra: Sequence[Path] = (),
    entrapment: Entrapment | None = None,
    stored: Path | None = None,
) -> list[str]:
    """Write the report, atomically. Returns warnings about spectra that could not be drawn, which it shows too.

    Without `spectra`, it draws from the file `stored` that `store_spectra` wrote, if there is one.
    """
    stored = stored if stored and stored.is_file() else None
    used = results.meta.databases
    if database and used and database.sha256 not in used:
        raise InputError(f"{database.name}: not the FASTA of these results. Give {', '.join(used.values())}.")
    # Templates compile in Python while polars, which needs no lock, counts.
    with ThreadPoolExecutor(2) as pool:
        template = pool.submit(page.template)
        browser = pool.submit(_browser, results, database, spectra, stored)
        content = statistics(results, database, entrapment) | browser.result()
        with atomic_path(path) as partial:
            page.write(template.result(), content, partial)
    return list(content["gallery"].warnings) if content["gallery"] else []


def write_what_fits(
    results: Results,
    path: Path,
    database: Database | None,
    spectra: Sequence[Path],
    entrapment: str | None,
    entrapment_ratio: float | None,
    stored: Path | None = None,
) -> list[str]:
    """Write the report without the entrapment or spectra that cannot be used: they must not cost a job its tables."""
    found, warnings = None, []
    try:
        if entrapment is not None:
            found = estimate(results, entrapment, entrapment_ratio, database)
    except InputError as error:
        warnings.append(f"The report has no entrapment estimate. {error}")
    try:
        return warnings + write_report(results, path, database, spectra, found, stored)
    except InputError as error:
        write_report(results, path, database, (), found)
        return [*warnings, f"The report has no spectra. {error}"]


def statistics(results: Results, database: Database | None, entrapment: Entrapment | None) -> dict[str, Any]:
    """What the templates need, but for the protein browser's rows."""
    summary = results.summary()
    by_run, shifts = runs.run_table(results), modifications.shift_peaks(results)
    sites, intensities = modifications.site_tables(results), intensity_section(results, summary)
    return {
        "summary": summary,
        "levels": provenance.levels(summary),
        "charts": {
            "scores": distributions.scores(results, summary),
            "yields": distributions.yields(results, summary),
            "precursors": distributions.precursor_errors(results, summary),
            "retention": distributions.retention(results, summary),
            "lengths": distributions.lengths(results),
            "occurrence": distributions.occurrence(results),
            "shifts": shifts and shifts["drawn"],
            "localization": sites and {"lists": sites["lists"], "fdr": sites["fdr"]},
            "intensities": intensities,
            "runs": by_run.to_dict(as_series=False),
            "entrapment": entrapment and entrapment.curves.to_dicts(),
        },
        "promise": results.meta.used.promise,
        "shifts": shifts,
        "spectra_gain": engines.spectra_gain(results.meta),
        "classes": class_table(results),
        "models": engines.models(results.meta),
        "engines": engines.engines(results),
        "runs": by_run.to_dicts(),
        "hierarchy": runs.hierarchy(results),
        "entrapment": entrapment,
        "verdicts": VERDICTS,
        "methods": methods_text(results.meta, summary, entrapment),
        "genes": proteins.commonest_genes(results),
        "sites": sites,
        "intensities": intensities,
        "has_database": database is not None,
        "settings": provenance.settings(results.meta),
        "versions": provenance.versions(),
        "databases": results.meta.databases or ({database.sha256: database.name} if database else {}),
    }


def _browser(
    results: Results, database: Database | None, spectra: Sequence[Path], stored: Path | None
) -> dict[str, Any]:
    groups = proteins.listed_groups(results, database)
    evidence = gather_evidence(results, groups, database, spectra, stored)
    return {
        "groups": page.plain_json(proteins.group_columns(groups)),
        "evidence": page.packed_json(evidence.tables),
        "left_out": proteins.left_out(results, groups) + evidence.left_out,
        "gallery": evidence.gallery,
        "has_groups": groups.height > 0,
    }
