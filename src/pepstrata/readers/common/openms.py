"""What idXML and idparquet, both of OpenMS's making, have in common."""

import re
from collections.abc import Iterable

from pepstrata.domain import engines
from pepstrata.domain.enzymes import declared_enzyme
from pepstrata.domain.modifications import by_name, sites_in
from pepstrata.readers.base import SCORE, Hits, Source, from_mz
from pepstrata.readers.common.psi import SPECTRUM_COLUMNS
from pepstrata.readers.common.rows import no_rows
from pepstrata.readers.common.tolerances import tolerance
from pepstrata.tables.search import Tolerance

_SITE = re.compile(r".* \(([A-Z]|[NC]-term)\)")


def new_search(program: str, version: str, enzyme: str | None, fixed_mods: Iterable[str] | None) -> Hits:
    """A search without its rows. Fixed modifications are named as in `Carbamidomethyl (C)`."""
    engine = engines.engine_name(program)
    return Hits(
        rows=no_rows(),
        engine=engine,
        engine_version=version.removeprefix("# comet_version "),
        enzyme=None if enzyme == "unknown_enzyme" else declared_enzyme(enzyme, engine=engine),
        fixed=None if fixed_mods is None else _fixed(fixed_mods),
        site_totals=True,
        complete_mods=True,
        mass_forms=(from_mz,),
    )


def _fixed(names: Iterable[str]) -> dict[str, float]:
    found = ((by_name(name), _SITE.fullmatch(name)) for name in names)
    return {site[1] if len(site[1]) == 1 else site[1][0].lower(): entry.mass for entry, site in found if entry and site}


def variable_mods(names: Iterable[str]) -> set[tuple[str, float]]:
    return {(site, entry.mass) for name in names if (entry := by_name(name)) for site in sites_in(name)}


def window(width: str | float | None, is_ppm: str | bool | None) -> Tolerance | None:
    return tolerance(width, "ppm" if is_ppm in (True, "true", "1") else "Da")


def add_run(search: Hits, run: Hits) -> None:
    """A modification is fixed only if every run of the search had it."""
    search.variable |= run.variable
    if search.fixed is not None:
        search.fixed = {site: delta for site, delta in search.fixed.items() if (run.fixed or {}).get(site) == delta}


def column_of(meta_value: str) -> str:
    """The column for a meta value of a hit."""
    return SPECTRUM_COLUMNS.get(meta_value, SCORE + meta_value)


def refuse_cross_links(source: Source, link_types: Iterable[str | None]) -> None:
    if set(link_types) - {None, "mono-link"}:
        raise source.error("holds cross-linked peptides, which are not supported. Use a tool made for them.")
