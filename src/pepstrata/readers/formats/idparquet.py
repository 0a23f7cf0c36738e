"""OpenMS's idparquet: a folder of Parquet tables, or its psms.parquet alone."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from pepstrata.files.streams import open_binary
from pepstrata.readers.base import COLUMNS, SEPARATOR, Hits, Source
from pepstrata.readers.common import openms
from pepstrata.readers.common.psi import SPECTRUM_COLUMNS
from pepstrata.readers.common.rows import lenient_numbers, no_rows
from pepstrata.readers.common.tabular import read_parquet

_COLUMNS = {
    "peptide": "peptidoform",
    "charge": "precursor_charge",
    "is_decoy": "is_decoy",
    "precursor_mass": "observed_mz",
    "calculated_mass": "calculated_mz",
    "retention_time": "rt",
    "ion_mobility": "ion_mobility",
    "run": "reference_file_name",
    "scan": "scan",
    "title": "spectrum_reference",
}
_DATE = r"_\d{4}-\d\d-\d\d.*"  # follows the engine's name in a run's identifier


def read(source: Source) -> list[Hits]:
    folder = source.path.is_dir()
    psms = _table(source, source.path / "psms.parquet" if folder else source.path)
    parameters = source.path / "search_params.parquet"
    stated = _table(source, parameters).rows(named=True) if folder and parameters.is_file() else []
    try:
        return _searches(source, psms, {run.get("run_identifier"): run for run in stated})
    except pl.exceptions.PolarsError as error:
        problem = str(error).partition("\n")[0][:160]
        raise source.error(
            f"is not laid out as OpenMS writes idparquet ({problem}). Convert it to idXML with IDFileConverter."
        ) from None


def _table(source: Source, path: Path) -> pl.DataFrame:
    with open_binary(path) as stream:
        return read_parquet(replace(source, path=path), stream.read())


def _searches(source: Source, psms: pl.DataFrame, parameters: dict[Any, dict[str, Any]]) -> list[Hits]:
    searches: dict[str, Hits] = {}
    for (identifier,), of_run in psms.group_by("run_identifier", maintain_order=True):
        stated = parameters.get(identifier, {})
        run = openms.new_search(
            stated.get("search_engine") or re.sub(_DATE, "", str(identifier or "")),
            stated.get("search_engine_version") or "",
            stated.get("digestion_enzyme"),
            stated.get("fixed_modifications"),
        )
        run.variable = openms.variable_mods(stated.get("variable_modifications") or ())
        run.precursor_tolerance, run.fragment_tolerance = (
            openms.window(stated.get(name), stated.get(f"{name}_ppm"))
            for name in ("precursor_mass_tolerance", "fragment_mass_tolerance")
        )
        search = searches.setdefault(run.engine, run)
        openms.add_run(search, run)
        rows = _rows(source, of_run).with_columns(enzyme=pl.lit(run.enzyme, pl.String))
        search.rows = pl.concat([search.rows, rows], how="diagonal")
        search.main_score = of_run["score_type"][0] or "score", bool(of_run["higher_score_better"][0])
        search.runs_inside = True  # the file is always named psms.parquet
    return list(searches.values()) or [Hits(rows=no_rows(), engine="unknown")]


def _rows(source: Source, psms: pl.DataFrame) -> pl.DataFrame:
    proteins = pl.col("protein_accessions")
    first = proteins.list.first().struct
    rows = psms.select(
        *(pl.col(name).cast(COLUMNS[ours]).alias(ours) for ours, name in _COLUMNS.items() if name in psms.columns),
        query=pl.format("rt={} mz={}", "rt", "observed_mz"),
        proteins=proteins.list.eval(pl.element().struct["accession"]).list.join(SEPARATOR),
        previous_aa=first["aa_before"],
        next_aa=first["aa_after"],
        protein_start=first["start"].cast(pl.Int64) + 1,
    )
    values = _named_values(psms)
    openms.refuse_cross_links(source, values.filter(name="xl_type")["value"].unique())
    for (name,), named in values.unique(["row", "name"], maintain_order=True, keep="first").group_by(
        "name", maintain_order=True
    ):
        numbers = lenient_numbers(named["value"])
        if numbers.count():
            column = numbers.clear(rows.height).scatter(named["row"], numbers)
            rows = rows.with_columns(column.alias(openms.column_of(name)))
    return rows


def _named_values(psms: pl.DataFrame) -> pl.DataFrame:
    """The scores and meta values as `row`, `name` and `value`, with the main score first."""
    psms = psms.with_row_index("row")

    def listed(column: str, name: str = "name", value: str = "value") -> pl.DataFrame:
        item = pl.col(column).struct
        return psms.select("row", column).explode(column).select("row", name=item[name], value=item[value])

    parts = [
        psms.select("row", name=pl.col("score_type").replace("", None).fill_null("score"), value="score"),
        psms.select("row", name=pl.lit("Posterior Error Probability"), value="posterior_error_probability"),
        listed("additional_scores", "score_name", "score_value"),
        listed("psm_metavalues"),
        listed("spectrum_metavalues").filter(pl.col("name").is_in(list(SPECTRUM_COLUMNS))),
    ]
    return pl.concat(part.cast({"name": pl.String, "value": pl.String}) for part in parts).drop_nulls()
