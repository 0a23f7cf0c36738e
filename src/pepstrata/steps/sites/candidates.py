"""The candidate positions of each PSM's modifications, and the PSM's columns once some are chosen."""

import numpy as np
import polars as pl

from pepstrata.domain.modifications import SAME_MASS, snap
from pepstrata.domain.peptidoforms import UNPLACED, Peptidoforms
from pepstrata.domain.site_probabilities import signed
from pepstrata.steps.sites.search_space import SearchSpace, can_move, is_isotope_label, variable_modifications

KIND = ("mass", "shift")
_PLACE = ("row", "position")


def positions_of(peptidoforms: pl.Series) -> pl.DataFrame:
    """`row`, `position`, `site` and `delta` of every residue and terminus, in order."""
    parts = Peptidoforms.split(peptidoforms)
    sizes = parts.lengths + 2
    starts, row = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    position = np.arange(len(row)) - starts[row]
    letters = np.where(position == 0, ord("n"), ord("c"))
    letters[(position > 0) & (position < sizes[row] - 1)] = parts.residues
    placed = parts.positions != UNPLACED
    delta = np.bincount((starts[parts.rows] + parts.positions)[placed], parts.deltas[placed], len(row))
    site = pl.Series(list(map(chr, range(128)))).gather(letters)
    return pl.DataFrame({"row": row, "position": position, "site": site, "delta": delta.astype(np.float64)})


def candidates_of(psms: pl.DataFrame, space: SearchSpace) -> pl.DataFrame:
    """A row per PSM, kind of modification and position that it could have.

    `placed` marks the engine's positions, `count` is the number of that kind in the PSM, and `is_open` says that
    there is a choice. A modification that has nowhere to go stays at the position `UNPLACED`.
    """
    found = variable_modifications(psms, space.fixed)
    kinds = found.select("mass", "site").unique()
    traits = [(can_move(*kind), is_isotope_label(*kind)) for kind in kinds.iter_rows()]
    traits_of = kinds.hstack(pl.DataFrame(traits, {"moves": pl.Boolean, "is_label": pl.Boolean}, orient="row"))
    # Two that share a residue stay there, since the lattice gives a residue only one.
    alone = (~pl.col("is_label")).sum().over(_PLACE) == 1
    found = found.join(traits_of, on=["mass", "site"])
    found = found.with_columns(pl.col("moves") & (alone | (pl.col("position") == UNPLACED)))
    moving, staying = found.filter("moves"), found.remove("moves")
    counts = moving.group_by("row", *KIND).agg(count=pl.len())
    offers = pl.concat([_offers(psms, counts, space), moving.select("row", *KIND, "position", "site", placed=True)])
    offers = offers.filter(pl.col("position") != UNPLACED).join(staying.remove("is_label"), on=_PLACE, how="anti")
    offers = (
        offers.group_by("row", *KIND, "position", "site").agg(pl.col("placed").any()).join(counts, on=["row", *KIND])
    )
    # A kind that fills all of its candidates leaves them to no other.
    is_full = pl.len().over("row", *KIND) <= pl.col("count")
    offers = offers.filter(pl.col("placed") | ~(is_full & pl.col("placed")).any().over(_PLACE))
    is_whole = pl.col("placed").sum().over("row", *KIND) == pl.col("count")
    has_room = pl.len().over("row", *KIND) >= pl.col("count") + is_whole
    opened = offers.filter(has_room).with_columns(is_open=True)
    closed = pl.concat([staying, moving.join(opened, on=["row", *KIND], how="anti")])
    closed = closed.select("row", *KIND, "position", "site", placed=True, count=pl.lit(1, pl.UInt32), is_open=False)
    return pl.concat([opened, closed]).sort("row", *KIND, "position")


def _offers(psms: pl.DataFrame, counts: pl.DataFrame, space: SearchSpace) -> pl.DataFrame:
    offers = counts.join(space.sites, on="mass").join(positions_of(psms["peptidoform"]), on=["row", "site"])
    flanks = psms.select(pl.col("previous_aa", "next_aa").gather(offers["row"]))
    at_end = pl.when(site="n").then(pl.col("previous_aa").is_in(["-", "M"])).otherwise(pl.col("next_aa") == "-")
    # One that takes the place of a fixed modification can take only that of another.
    replaced = pl.col("mass") - pl.col("shift")
    can_replace = (replaced.abs() < SAME_MASS) | ((pl.col("delta") - replaced).abs() < SAME_MASS)
    offers = offers.hstack(flanks).filter(~pl.col("protein_terminus") | at_end.fill_null(True), can_replace)
    return offers.select("row", *KIND, "position", "site", placed=False)


def with_placements(psms: pl.DataFrame, candidates: pl.DataFrame) -> pl.DataFrame:
    """The PSMs with `peptidoform` and `variable_mods` for the `chosen` candidates."""
    moved = candidates.filter((pl.col("chosen") != pl.col("placed")).any().over("row"))
    if moved.is_empty():
        return psms
    rows, moved = moved["row"].unique().sort(), moved.with_columns(pl.col("row").rank("dense").cast(pl.Int64) - 1)
    changes = moved.group_by(_PLACE).agg(
        change=(pl.col("shift") * (pl.col("chosen").cast(pl.Int8) - pl.col("placed").cast(pl.Int8))).sum()
    )
    places = positions_of(psms["peptidoform"].gather(rows)).join(changes, on=_PLACE, how="left", maintain_order="left")
    places = places.with_columns((pl.col("delta") + pl.col("change").fill_null(0)).round(4))
    kinds = places.select("site", "delta").unique()
    spelled = kinds.with_columns(text=pl.Series([_spelled(*kind) for kind in kinds.iter_rows()]))
    chosen = moved.filter("chosen").sort(*_PLACE, "mass")
    chosen = chosen.with_columns(text=pl.format("[{}]", pl.lit(signed(chosen["mass"]))))
    unplaced = chosen.filter(position=UNPLACED).group_by("row").agg(pl.col("text").str.join() + "?")
    places = places.join(spelled, on=["site", "delta"], maintain_order="left").select("row", "text")
    forms = pl.concat([unplaced, places]).group_by("row").agg(pl.col("text").str.join()).sort("row")
    labels = chosen.select("row", text=pl.col("site") + pl.lit(signed(chosen["mass"])))
    labels = labels.group_by("row", maintain_order=True).agg(pl.col("text").str.join(";"))
    return psms.with_columns(
        psms["peptidoform"].clone().scatter(rows, forms["text"]),
        psms["variable_mods"].clone().scatter(rows, labels["text"]),
    )


def _spelled(site: str, delta: float) -> str:
    bracket = f"[{snap(delta, site):+.4f}]" if abs(delta) > SAME_MASS else ""
    return {"n": bracket and f"{bracket}-", "c": bracket and f"-{bracket}"}.get(site, site + bracket)
