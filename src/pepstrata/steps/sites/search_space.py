"""Which residues each variable modification could lie on, and which modifications a peptidoform has."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import polars as pl

from pepstrata.domain.modifications import SAME_MASS, by_mass, unimod_entry
from pepstrata.domain.peptidoforms import UNPLACED_SITE, Peptidoforms
from pepstrata.domain.residues import fold_il
from pepstrata.tables.table import Meta, Table

# They form on a peptide's first residue alone, although files name only the residue.
_OF_FIRST_RESIDUE = frozenset(("Gln->pyro-Glu", "Glu->pyro-Glu", "Pyro-carbamidomethyl", "Met-loss", "Met-loss+Acetyl"))
_PART = pl.Struct({"mass": pl.Float64, "shift": pl.Float64})


@dataclass(frozen=True)
class SearchSpace:
    """`sites` has `mass`, `site` and `protein_terminus`, which is true for a terminus that must be the protein's."""

    sites: pl.DataFrame
    fixed: frozenset[str]

    @classmethod
    def of(cls, psms: Table) -> "SearchSpace":
        """What the searches declare, and what their hits show. Wrong hits show the search space too."""
        inside = {"n": ~pl.col("previous_aa").is_in(["-", "M"]), "c": pl.col("next_aa") != "-"}
        hits = psms.frame.filter(pl.col("variable_mods") != "").select("variable_mods", **inside).unique().collect()
        shown = hits.with_columns(pl.col("variable_mods").str.split(";")).explode("variable_mods").unique()
        declared = {label for search in psms.meta.searches for label in search.variable_mods}
        anywhere = {label for label, n, c in shown.iter_rows() if {"n": n, "c": c}.get(label[0])}
        pairs = {(float(label[1:]), label[0]) for label in declared.union(shown["variable_mods"])}
        # A small study may show a phosphate on serine alone, but no search leaves out the others by accident.
        undeclared = {mass for mass, _ in pairs} - {float(label[1:]) for label in declared}
        pairs |= {(mass, site) for mass in undeclared if name_of(mass, "S") == "Phospho" for site in "STY"}
        pairs |= {(mass, twin) for mass, site in pairs if site in "IL" for twin in "IL"}
        rows = [
            (mass, site, site in "nc" and f"{site}{mass:+.4f}" not in anywhere)
            for mass, site in sorted(pairs)
            if site != UNPLACED_SITE and can_move(mass, site)
        ]
        schema = {"mass": pl.Float64, "site": pl.String, "protein_terminus": pl.Boolean}
        return cls(pl.DataFrame(rows, schema, orient="row"), fixed_labels(psms.meta))


def fixed_labels(meta: Meta) -> frozenset[str]:
    return frozenset(label for search in meta.searches for label in search.fixed_mods)


def name_of(mass: float, site: str) -> str:
    entry = unimod_entry(mass, None if site == UNPLACED_SITE else site)
    return entry.name if entry else f"unknown ({mass:+.4f})"


def is_isotope_label(mass: float, site: str) -> bool:
    """Such a label is part of the residue, which can still be modified."""
    entry = by_mass(mass, site)
    return entry is not None and entry.name.startswith("Label:")


def can_move(mass: float, site: str) -> bool:
    name = name_of(mass, site)
    return not (is_isotope_label(mass, site) or name in _OF_FIRST_RESIDUE or (name, site) == ("Ammonia-loss", "C"))


def variable_modifications(psms: pl.DataFrame, fixed: frozenset[str]) -> pl.DataFrame:
    """A row per variable modification: `row`, `position`, `site`, `mass` and `shift`.

    `shift` is what it adds to the residue: its mass, less that of a fixed modification whose place it takes.
    """
    found = Peptidoforms.split(psms["peptidoform"]).modifications()
    found = found.with_columns(psms["variable_mods"].gather(found["row"]))
    kinds = found.select("site", "delta", "variable_mods").unique()
    split = [_variable_parts(site, delta, stated, fixed) for site, delta, stated in kinds.iter_rows()]
    parts = pl.Series("part", split, pl.List(_PART))
    found = found.join(kinds.with_columns(parts), on=kinds.columns, maintain_order="left")
    return found.explode("part").drop_nulls("part").unnest("part").drop("delta", "variable_mods")


def _variable_parts(site: str, delta: float, variable_mods: str, fixed: frozenset[str]) -> list[dict[str, float]]:
    """The variable modifications in a residue's delta, which may be the sum of two, as on a heavy diGly lysine."""

    def at_site(labels: Iterable[str]) -> set[float]:
        # The labels have the engine's spelling of I and L, and the peptide may have that of its protein.
        return {float(label[1:]) for label in labels if label and fold_il(label[0]) == fold_il(site)}

    variable, always = at_site(variable_mods.split(";")), at_site(fixed)
    for size in (1, 2, 3):
        for parts in combinations(sorted(variable | always), size):
            if abs(sum(parts) - delta) < SAME_MASS:
                replaced = sum(always) if size == len(always) == 1 and parts[0] not in always else 0
                return [{"mass": mass, "shift": round(mass - replaced, 4)} for mass in parts if mass in variable]
    return []
