"""Bringing files of earlier format versions to the current one as they are opened."""

from typing import Any

import polars as pl

from pepstrata.tables.schema import ENGINE_MEASUREMENTS, RESERVED, STATED

_BEYOND_ISOTOPES = 7.0  # Da


def migrate_meta(stored: dict[str, Any], version: int) -> dict[str, Any]:
    """The fields of `Meta`, from the JSON of a file of this version."""
    if version < 2:
        facts = dict(stored["facts"])
        typed = {
            "added_tags": facts.pop("decoy_tags", {}),
            "databases": facts.pop("fasta", {}),
            "log_odds": {search: fit["kind"] == "learned" for search, fit in facts.get("scorers", {}).items()},
            "conflicts": facts.pop("conflicts", None),
            "small_lists": facts.pop("small_lists", []),
        }
        stored = stored | typed | {"facts": facts}
    if version < 3:
        searches = [_with_renamed_scores(search, _clashing_scores(stored)) for search in stored["searches"]]
        stored = stored | {"searches": searches, "fixed": _fixed(stored["settings"]), "facts": _with_their_rate(stored)}
        if stored["settings"].get("inference") != "idpicker":  # it was recorded, but no other inference read it
            unread = ("min_peptides", "min_spectra")
            stored |= {
                part: {k: v for k, v in stored[part].items() if k not in unread} for part in ("given", "settings")
            }
    return stored


def _fixed(settings: dict[str, Any]) -> list[str]:
    """Version 2 did not record whether an option changed the PSMs, so any that could have is taken to."""
    could = {
        "contaminant": settings.get("drop_contaminants"),
        "fdr": settings.get("scorer") in ("idpicker", "sfoer") or settings.get("combine", "consensus") != "consensus",
    }
    return [name for name, used in could.items() if used]


def _with_their_rate(stored: dict[str, Any]) -> dict[str, Any]:
    """Version 2 compared engines and scores at --fdr."""
    rate = {"compared_at": stored["settings"]["fdr"]} if "engines" in stored["facts"] else {}
    return {**stored["facts"], **rate}


def migrate_table(frame: pl.LazyFrame, stored: dict[str, Any]) -> pl.LazyFrame:
    """The rows of a file with this JSON, and the columns that later versions added."""
    version = stored["schema_version"]
    if version >= 3 or "spectrum_id" not in (present := frame.collect_schema()):
        return frame
    frame = frame.rename({name: f"engine_{name}" for name in _clashing_scores(stored)}, strict=False)
    if "accepted" not in present:
        frame = frame.with_columns(pl.lit(None, kind).alias(name) for name, kind in ENGINE_MEASUREMENTS.items())
    if version >= 2:
        return frame
    added = [pl.lit(None, kind).alias(name) for name, kind in STATED.items()]
    if "accepted" not in present:
        added.append(pl.lit(0, pl.Int8).alias("precursor_number"))
    if "class" in present:
        shift = pl.col("precursor_mass") - pl.col("calculated_mass")
        added.append(pl.when(shift.abs() > _BEYOND_ISOTOPES).then(shift).alias("mass_shift"))
    return frame.with_columns(added)


def _clashing_scores(stored: dict[str, Any]) -> set[str]:
    """Engines' scores that have the name of a newer column of ours."""
    return {name for search in stored["searches"] for name in search["scores"]} & RESERVED


def _with_renamed_scores(search: dict[str, Any], clashing: set[str]) -> dict[str, Any]:
    def renamed(name: str) -> str:
        return f"engine_{name}" if name in clashing else name

    return search | {
        "scores": list(map(renamed, search["scores"])),
        "features": list(map(renamed, search["features"])),
        "primary": renamed(search["primary"]),
        "higher_is_better": {renamed(name): higher for name, higher in search["higher_is_better"].items()},
    }
