"""Pages of a result's tables, and what came and went between two results."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from pepstrata.domain.residues import fold_il
from pepstrata.errors import InputError
from pepstrata.outputs.report.batches import rows_at
from pepstrata.steps.sites import listed_sites
from pepstrata.tables.results import Results

MAX_PAGE = 200
_MAX_CHANGES = 500
# The columns that a page shows. A download has them all.
_SHOWN = {
    "psms": ("run", "spectrum_id", "peptidoform", "charge", "leading_protein", "score", "qvalue", "pep"),
    "peptides": ("peptidoform", "leading_protein", "gene", "start", "n_psms", "score", "qvalue", "pep"),
    "proteins": ("leading_protein", "gene", "description", "n_peptides", "n_psms", "coverage", "score", "qvalue"),
    "genes": ("gene", "n_peptides", "n_unique_peptides", "n_psms", "score", "qvalue"),
    "sites": (
        "protein",
        "gene",
        "residue",
        "position",
        "modification",
        "status",
        "localization_probability",
        "site_qvalue",
    ),
}
_MAX_COLUMNS = 30


def tables_of(results: Results) -> dict[str, pl.LazyFrame]:
    main = {"psms": results.psms, "peptides": results.peptides, "proteins": results.proteins, "genes": results.genes}
    return main | results.extra


def table_named(results: Results, name: str) -> pl.LazyFrame:
    if name not in (tables := tables_of(results)):
        raise InputError(f"The result has no table {name}. It has {', '.join(tables)}.")
    return tables[name]


def shown_columns(name: str, table: pl.LazyFrame) -> dict[str, pl.DataType]:
    schema = table.collect_schema()
    names = _SHOWN.get(name) or [column for column, kind in schema.items() if not kind.is_nested()][:_MAX_COLUMNS]
    return {column: schema[column] for column in names if column in schema}


def page_rows(
    table: pl.LazyFrame, among: pl.Expr, asked: Mapping[str, str], usual: str | None
) -> tuple[pl.Series, int]:
    """The positions of the rows of one page, and how many rows there are on all pages.

    Only the column that is sorted by is read in full. Without `sort`, that is `usual`, the highest first.
    """
    try:
        start, size = max(int(asked.get("start", 0)), 0), min(max(int(asked.get("size", 20)), 1), MAX_PAGE)
    except ValueError:
        raise InputError("A page's start and size are whole numbers.") from None
    key, descending = asked.get("sort") or usual, asked.get("descending") == "true" or not asked.get("sort")
    rows, schema = table.with_row_index("row").filter(among), table.collect_schema()
    total = int(table.select(among.sum() if among.meta.root_names() else pl.len()).collect().item())
    if key and key in schema and start < total:
        value = pl.col(key).list.first() if schema[key].is_nested() else pl.col(key)
        rows = rows.select("row", key=value).top_k(start + size, by=["key", "row"], reverse=[not descending, True])
        rows = rows.sort("key", "row", descending=[descending, False], nulls_last=True)
    return rows.select("row").slice(min(start, total), size).collect()["row"], total


def table_page(results: Results, name: str, asked: Mapping[str, str]) -> tuple[pl.DataFrame, int]:
    """Of the accepted rows, in the tables that list rejected ones too."""
    table = table_named(results, name)
    is_main = name in ("psms", "peptides", "proteins", "genes")
    rows, total = page_rows(table, pl.col("accepted") if is_main else pl.lit(True), asked, "score" if is_main else None)
    return rows_at(table, rows, list(shown_columns(name, table))), total


def changes(before: Results, after: Results) -> list[dict[str, Any]]:
    """For each list its sizes, and what `came` and `went`. IDs belong to one result, so names are compared."""
    levels = {"Protein groups": _groups, "Peptides": _peptides, "Sites": _sites}
    found = []
    for title, listed in levels.items():
        old, new = listed(before).collect(), listed(after).collect()
        came, went = _absent(new, old), _absent(old, new)
        if old.height or new.height:
            sizes = {"before": old.height, "after": new.height, "n_came": len(came), "n_went": len(went)}
            found.append(
                {"title": title, **sizes, "came": came[:_MAX_CHANGES].to_list(), "went": went[:_MAX_CHANGES].to_list()}
            )
    return found


def _absent(rows: pl.DataFrame, others: pl.DataFrame) -> pl.Series:
    """The names of the rows that share no key with the others."""
    is_shared = pl.col("keys").list.eval(pl.element().is_in(others["keys"].explode().implode())).list.any()
    return rows.remove(is_shared)["name"]


def _groups(results: Results) -> pl.LazyFrame:
    return results.proteins.filter("accepted").select(name=pl.col("proteins").list.first(), keys="proteins")


def _peptides(results: Results) -> pl.LazyFrame:
    peptides = results.peptides.filter("accepted").sort("qvalue", maintain_order=True)
    return peptides.select(name="peptidoform", keys=pl.concat_list(fold_il(pl.col("peptidoform"))))


def _sites(results: Results) -> pl.LazyFrame:
    place = pl.coalesce(pl.col("position").cast(pl.String), pl.format("{} of {}", "peptide_position", "peptidoform"))
    name = pl.format("{} {}{} {}", "protein", "residue", place, "modification")
    return listed_sites(results).filter("accepted").select(name=name, keys=pl.concat_list(name))
