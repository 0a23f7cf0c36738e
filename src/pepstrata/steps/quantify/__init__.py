"""Intensities: measured run by run, and rolled up to matrices once the lists are final."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from pepstrata.domain.isobaric import LABELS, Label
from pepstrata.errors import InputError
from pepstrata.options import Settings
from pepstrata.steps.quantify import precursors
from pepstrata.steps.quantify.matrices import Precursors, with_references
from pepstrata.steps.quantify.precursors import ION
from pepstrata.tables.design import design_of
from pepstrata.tables.frames import conform
from pepstrata.tables.intensity_columns import PRECURSOR_INTENSITIES
from pepstrata.tables.results import Results
from pepstrata.tables.table import Table

_MAX_UNMEASURED = 0.2  # the share of a run's accepted PSMs without a signal that passes without a warning
_SHOWN = 5


def with_intensities(results: Results, signals: Table | None, settings: Settings) -> Results:
    """Final results with the tables of intensities, if the job asks for them."""
    if not settings.wants_intensities:
        return results
    if signals is None:
        raise InputError("--quantify needs each run's signals. Give `assemble` the outputs of `annotate --quantify`.")
    runs = {run: facts for run, facts in signals.meta.facts["signals"].items() if facts}
    label = _label_of(runs)
    design = with_references(design_of(results.meta, label), label, settings)
    peptides = results.peptides.filter("accepted").collect()
    names = peptides.select("peptide_id", "sequence", "peptidoform")
    psms = precursors.passing_psms(results)
    measured = precursors.psm_signals(signals.frame, psms)
    facts: dict[str, Any] = {"label": label and label.name, "psms": measured.height, **_sources(runs)}
    tables = {}
    if label:
        reporters = precursors.psm_reporters(measured, label, settings)
        rows = precursors.summed_reporters(reporters, design)
        reporters = reporters.join(names, on="peptide_id", maintain_order="left").rename({"apex": "retention_time"})
        first = ("run", "spectrum_id", "peptidoform", "charge")
        tables["psm_intensities"] = reporters.select(*first, pl.exclude(*first, "sequence", "faims_voltage"))
        facts |= {"impure_psms": int((~reporters["is_pure"]).sum()), "unknown_purity": reporters["purity"].null_count()}
    else:
        rows = precursors.identified_areas(measured)
        if settings.match_between_runs:
            transfers, facts["transfers"] = precursors.transferred_areas(signals.frame, psms, rows, settings)
            rows = pl.concat([rows, transfers], how="diagonal")
    named = conform(rows.lazy().join(names.lazy(), on="peptide_id"), PRECURSOR_INTENSITIES, [])
    named = named.with_columns(is_transferred=pl.col("transfer_qvalue").is_not_null())
    table = tables["precursor_intensities"] = named.sort("run", *ION, "channel").collect()
    matrix = Precursors.of(table, design, peptides.filter("is_contaminant")["peptide_id"], settings)
    tables |= _matrices(results, peptides, matrix)
    tables["samples"] = _samples(matrix, tables["protein_intensities"])
    facts |= {
        "samples": tables["samples"].height,
        "precursors": matrix.ions.height,
        "proteins": _measured_rows(tables["protein_intensities"]),
        "plexes": design["plex"].n_unique() if label else None,
        "has_reference": bool(design["is_reference"].any()),
        "normalized": settings.normalize and matrix.columns.height > 1 and matrix.columns["load_factor"].count() > 0,
    }
    meta = results.meta.noting(_warnings(facts, psms, measured, matrix, settings), intensities=facts)
    return replace(results, meta=meta, extra=results.extra | {name: table.lazy() for name, table in tables.items()})


def _label_of(runs: dict[str, dict[str, Any]]) -> Label | None:
    """The widest of the runs' labels. Runs that were measured in different ways cannot share a matrix."""
    ways: dict[str, str] = {}
    for run, facts in runs.items():
        what = f"{LABELS[facts['label']].family} reporter ions" if facts["label"] in LABELS else "MS1 intensities"
        ways.setdefault(f"{what} from its {facts['source']}", run)
    if len(ways) > 1:
        (one, run), (other, other_run), *_ = ways.items()
        raise InputError(
            f"Run {run} has {one}, and run {other_run} has {other}. These cannot be compared. Give the spectra of "
            "all runs or of none, and quantify studies with different labels apart."
        )
    labels = [LABELS[facts["label"]] for facts in runs.values() if facts["label"] in LABELS]
    return max(labels, key=lambda label: len(label.channels), default=None)


def _sources(runs: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Where the intensities came from: the `source`, and the MS `levels` or the engines' `columns`."""
    levels, columns = (
        sorted({facts[name] for facts in runs.values() if name in facts}) for name in ("level", "column")
    )
    return {"source": next((facts["source"] for facts in runs.values()), None), "levels": levels, "columns": columns}


def _matrices(results: Results, peptides: pl.DataFrame, matrix: Precursors) -> dict[str, pl.DataFrame]:
    peptides = peptides.rename({"razor_group_id": "group_id", "leading_protein": "protein"})
    described = ("group_id", "protein", "gene", "is_contaminant")
    groups = results.proteins.filter("accepted").rename({"leading_protein": "protein"}).select(described).collect()
    sites = results.extra["sites"].filter("accepted").collect()
    forms = peptides.select(*described, "peptidoform", "sequence", form="peptide_id")
    return {
        "protein_intensities": matrix.rolled_up(groups, peptides.select("peptide_id", "group_id"), "group_id"),
        "peptide_intensities": matrix.rolled_up(forms, forms.select("form", peptide_id="form"), "form").rename(
            {"form": "peptide_id"}
        ),
        "site_intensities": matrix.rolled_up(
            sites.select(*described, "position", "residue", "modification", "status", "site_id"),
            sites.select("site_id", peptide_id="peptide_ids").explode("peptide_id"),
            "site_id",
        ),
    }


def _measured_rows(table: pl.DataFrame) -> int:
    return table.filter(pl.any_horizontal(pl.selectors.starts_with("intensity:").is_not_null())).height


def _samples(matrix: Precursors, proteins: pl.DataFrame) -> pl.DataFrame:
    """A row for each column of the matrices."""
    samples = matrix.columns.group_by("sample", maintain_order=True).agg(
        pl.col("condition", "subject").drop_nulls().first(), pl.col("is_reference").any(), pl.col("load_factor").mean()
    )
    counts = [proteins[f"intensity:{name}"].count() for name in samples["sample"]]
    return samples.with_columns(n_proteins=pl.Series(counts, dtype=pl.UInt32))


def _warnings(
    facts: dict[str, Any], psms: pl.DataFrame, measured: pl.DataFrame, matrix: Precursors, settings: Settings
) -> Iterator[str]:
    found = dict(measured["run"].value_counts().iter_rows())
    for run, accepted in sorted(psms.remove("is_decoy")["psm_run"].value_counts().iter_rows()):
        if (missing := accepted - found.get(run, 0)) > _MAX_UNMEASURED * accepted:
            yield f"Run {run}: {missing:,} of {accepted:,} accepted PSMs have no intensity."
    unjudged = matrix.columns.filter(pl.col("load_factor").is_null())["sample"].unique(maintain_order=True)
    if len(unjudged):
        names = ", ".join(unjudged[:_SHOWN]) + (" and others" if len(unjudged) > _SHOWN else "")
        yield f"These samples share too few precursors with the rest, and are not normalised: {names}."
    if (facts["plexes"] or 0) > 1 and not facts["has_reference"]:
        yield (
            f"The {facts['plexes']} plexes have no reference, so compare intensities only within a plex. Name one with "
            "--reference-channel. If the runs are fractions, give them one `plex` in the samplesheet."
        )
    if settings.min_purity and facts.get("unknown_purity"):
        yield (
            f"--min-purity could not judge {facts['unknown_purity']:,} PSMs, which are used. Purity needs the MS1 "
            "scans and the isolation windows, which an mzML file has."
        )
