"""Which spectrum a hit belongs to."""

import polars as pl

from pepstrata.domain.spectrum_ids import FILE_IN_TITLE, NATIVE_SCAN, POSITION, SCIEX_TITLE, TPP_TITLE, WORDED_SCAN
from pepstrata.readers.base import Hits, Source
from pepstrata.readers.common.rows import computed
from pepstrata.readers.standardize.unreadable import leave_out

_FILE_AND_SCAN = r'^File:"([^"]+?)(?:\.[A-Za-z]+)?", NativeID:"controllerType'
_PROBED = 500  # spectra
_ISOTOPES = 4.0  # Da by which engines may correct one precursor
_MOST_HITS = 200  # of one spectrum
_MOST_REPEATED = 0.1  # share of the scans with a second title, as for a co-isolated precursor
_CROWDED = 0.4  # share of the hits; chimeric spectra make a tenth


def identify_spectra(source: Source, hits: Hits) -> None:
    """Add `spectrum_id`, and take `scan` from the title where that holds one."""
    scan, title, query = pl.col("scan"), pl.col("title"), pl.col("query")
    rows = hits.rows.with_columns(scan=pl.when(scan >= 0).then(scan), charge=pl.col("charge").fill_null(0))
    if rows["title"].null_count() == rows.height:
        rows = rows.with_columns(computed(rows, spectrum_id=pl.coalesce(_scan_id(scan), query)))
    else:
        rows = _by_title(rows.with_columns(title=title.str.strip_chars().replace("", None)))
    hits.rows = rows
    if rows["spectrum_id"].has_nulls():
        nameless = rows["spectrum_id"].is_null()
        leave_out(source, hits, nameless, f"hit {nameless.arg_true()[0] + 1:,} names no spectrum")


def _scan_id(scan: pl.Expr) -> pl.Expr:
    return pl.format("scan={}", scan)


def _by_title(rows: pl.DataFrame) -> pl.DataFrame:
    scan, title, query, spectrum = pl.col("scan"), pl.col("title"), pl.col("query"), pl.col("spectrum_id")
    tpp = pl.col("tpp").struct
    in_title = pl.coalesce(tpp["scan"], title.str.extract(NATIVE_SCAN)).cast(pl.Int64)
    rows = rows.with_columns(tpp=pl.when(~title.str.starts_with(SCIEX_TITLE)).then(title).str.extract_groups(TPP_TITLE))
    if _only_looks_like_scans(rows["tpp"].struct.unnest()):
        rows = rows.with_columns(tpp=rows["tpp"].clear(rows.height))
    rows = rows.with_columns(
        in_title=pl.when(in_title > 0).then(in_title),
        origin=pl.coalesce(tpp["run"], title.str.extract(_FILE_AND_SCAN)),
        query=pl.when((query == title) & (scan > 0)).then(_scan_id(scan)).otherwise(query),
    )
    if rows["in_title"].has_nulls() and rows["title"].str.contains(WORDED_SCAN).any():
        rows = _with_worded_scans(rows)
    # A scan number names a spectrum better than a position in the peak list does, unless it is that position.
    only_positions = (pl.lit("index=") + scan.cast(pl.String)).eq_missing(title).all().over("run")
    name = pl.when(~title.str.contains(POSITION) | scan.is_null() | only_positions).then(title)
    rows = rows.with_columns(
        spectrum_id=pl.coalesce(_scan_id(pl.col("in_title")), name, _scan_id(scan), query),
        scan=pl.coalesce("in_title", scan),
    )
    if rows["origin"].n_unique() > 1:
        # A merged peak list: its runs repeat each other's scan numbers.
        merged = pl.col("origin").drop_nulls().n_unique().over("run") > 1
        qualified = pl.coalesce(pl.concat_str("origin", spectrum, separator=" "), spectrum)
        rows = rows.with_columns(spectrum_id=pl.when(merged).then(qualified).otherwise(spectrum))
    keys = ["run", "spectrum_id", "charge"]
    if rows["query"].null_count() < rows.height and rows.n_unique([*keys, "query"]) > rows.n_unique(keys):
        # Free-text titles need not differ.
        shared = (query.n_unique().over(keys) > 1).any().over("run", "spectrum_id")
        qualified = pl.concat_str(spectrum, query, separator=" ", ignore_nulls=True)
        rows = rows.with_columns(
            spectrum_id=pl.when(shared & pl.col("in_title").is_null()).then(qualified).otherwise(spectrum)
        )
    return rows.drop("tpp", "in_title", "origin")


def _with_worded_scans(rows: pl.DataFrame) -> pl.DataFrame:
    """Take the scans from titles in free text, unless different spectra would then share one."""
    title, is_open = pl.col("title"), pl.col("in_title").is_null()
    scan = title.str.extract(WORDED_SCAN).cast(pl.Int64)
    found = rows.with_columns(
        in_title=pl.coalesce("in_title", pl.when(scan > 0).then(scan)),
        origin=pl.when(is_open & (scan > 0)).then(title.str.extract(FILE_IN_TITLE)).otherwise("origin"),
    )
    numbered, keys = found.drop_nulls("in_title"), ["run", "origin", "in_title", "charge"]
    is_distinct = numbered.n_unique([*keys, "title"]) <= (1 + _MOST_REPEATED) * numbered.n_unique(keys)
    return found if is_distinct else rows


def _only_looks_like_scans(parts: pl.DataFrame) -> bool:
    """Whether titles have other numbers where the first and last scan belong, so that the first names no spectrum."""
    ranges = parts.filter(pl.col("scan") != pl.col("last"))
    return ranges.n_unique(["run", "scan", "last"]) > 2 * ranges.n_unique(["run", "scan"])


def check_crowding(source: Source, rows: pl.DataFrame) -> None:
    """Warn if what counts as one spectrum looks like several, of which all but one would be lost in competition."""
    spectrum, mass = pl.col("spectrum_id"), pl.col("precursor_mass").fill_nan(None)
    probed = rows["spectrum_id"].gather_every(1 + rows.height // _PROBED).implode()
    keys = ["run", "spectrum_id", "charge", "precursor_number"]
    best = computed(rows, pl.col(*keys, "precursor_mass", "rank").filter(spectrum.is_in(probed)))
    spectra = best.filter(pl.col("rank").fill_null(1) <= 1).group_by(keys)
    crowded = spectra.agg(crowded=(mass.max() - mass.min() > _ISOTOPES) | (pl.len() > _MOST_HITS), hits=pl.len())
    hits = crowded["hits"].to_numpy()
    if hits[crowded["crowded"].fill_null(False).to_numpy()].sum() > max(_CROWDED * hits.sum(), _MOST_HITS / 4):
        source.warn(
            "many hits share a scan although they seem to be of different precursors, and each scan keeps only one "
            "PSM. If the file holds several runs, give them as separate files or name them in a column."
        )


def best_title(native_id: pl.Expr, title: pl.Expr) -> pl.Expr:
    """Of a native ID and a peak list's title, the one that other engines are likelier to report."""
    return pl.when(native_id.str.contains(POSITION)).then(pl.coalesce(title, native_id)).otherwise(native_id)
