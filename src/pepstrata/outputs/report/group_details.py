"""What the page shows of a group besides its peptides: its sequence, its members, its sites and its intensities."""

import polars as pl

from pepstrata.fasta import Database
from pepstrata.outputs.report.batches import shortened, text_bytes, within
from pepstrata.outputs.report.proteins import DESCRIPTION_LENGTH
from pepstrata.tables.results import Results

# Bytes before compression, within the file's 25 MB.
_SEQUENCE_BYTES = 6_000_000
_MEMBER_BYTES = 1_000_000
_SITE_BYTES = 2_000_000
_MAX_INTENSITIES = 400_000
_SITE_COLUMNS = (
    *("position", "residue", "modification", "peptidoform", "n_psms"),
    *("status", "localization_probability", "site_qvalue", "candidates"),
)


def group_details(
    results: Results, groups: pl.DataFrame, database: Database | None
) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """Tables with a column `group`, and sentences on what there was no room for."""
    tables, left_out = {}, list[str]()
    extra = results.extra
    if database:
        tables["proteins"] = _sequences(groups, database, left_out)
    if "sites" in extra:
        tables["sites"] = _sites(groups, extra["sites"], left_out)
    if "protein_intensities" in extra:
        tables["intensities"] = _intensities(groups, extra["protein_intensities"], left_out)
    return tables, left_out


def sample_table(results: Results) -> pl.DataFrame:
    """The `sample` and `condition` of each of a group's intensities."""
    samples = results.extra.get("samples", pl.LazyFrame(schema={"sample": pl.String, "condition": pl.String}))
    return samples.select("sample", "condition").collect()


def _sites(groups: pl.DataFrame, sites: pl.LazyFrame, left_out: list[str]) -> pl.DataFrame:
    columns = [name for name in _SITE_COLUMNS if name in sites.collect_schema()]
    listed = sites.filter(pl.col("group_id").is_in(groups["group_id"].implode())).select(*columns, group="group_id")
    table = listed.sort("group", "position", "modification", maintain_order=True).collect()
    shown = within(table, 50 + text_bytes("peptidoform"), _SITE_BYTES)
    if shown.height < table.height:
        left_out.append(f"The best groups show their sites, {shown.height:,} of {table.height:,}.")
    return shown.with_columns(pl.selectors.float().cast(pl.Float64).round_sig_figs(3))


def _intensities(groups: pl.DataFrame, matrix: pl.LazyFrame, left_out: list[str]) -> pl.DataFrame:
    columns = [pl.nth(place) for place, name in enumerate(matrix.collect_schema()) if name.startswith("intensity:")]
    rounded = pl.concat_list(column.round_sig_figs(4) for column in columns) if columns else None
    listed = matrix.filter(pl.col("group_id").is_in(groups["group_id"].implode()))
    table = listed.select(group="group_id", intensities=rounded).sort("group").collect()
    if table.height > (room := _MAX_INTENSITIES // max(len(columns), 1)):
        left_out.append(f"Intensities are drawn for the first {room:,} groups.")
    return table.head(room)


def _sequences(groups: pl.DataFrame, database: Database, left_out: list[str]) -> pl.DataFrame:
    """For each group, the sequence of its first member and the descriptions of the others."""
    first = groups.select("group_id", "accession").join(database.proteins, on="accession", maintain_order="left")
    sequences = within(first, pl.col("length"), _SEQUENCE_BYTES)
    others = groups.select("group_id", accession=pl.col("proteins").list.slice(1)).explode("accession")
    others = others.join(database.proteins, on="accession", how="left", maintain_order="left")
    others = others.select("group_id", shortened(pl.col("description"), DESCRIPTION_LENGTH))
    described = within(others, 5 + text_bytes("description"), _MEMBER_BYTES)
    table = groups.select("group_id").join(sequences, on="group_id", how="left", maintain_order="left")
    lists = described.group_by("group_id").agg(others="description")
    table = table.join(lists, on="group_id", how="left", maintain_order="left")
    if sequences.height < first.height:
        left_out.append(f"Coverage is drawn along the sequence for the first {sequences.height:,} groups.")
    if described.height < others.height:
        left_out.append(f"{others.height - described.height:,} further members are listed without a description.")
    return table.select("sequence", "others", group="group_id")
