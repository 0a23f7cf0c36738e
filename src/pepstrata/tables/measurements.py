"""What `annotate` measures in each run, and `finish` reads for the whole study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from pepstrata.errors import InputError
from pepstrata.options import Settings, flag, phase_options
from pepstrata.tables.table import Meta, Table, settings_for, without_folders

# Where each PSM's modifications may lie, and the reporter ions and MS1 areas.
KINDS = ("placements", "signals")


@dataclass(frozen=True)
class Measured:
    """One kind of measurement in one run."""

    rows: pl.DataFrame  # with a column `run`
    warnings: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # `finish` finds them as meta.facts[kind][run]

    def as_table(self, kind: str, run: str) -> Table:
        return Table(self.rows.lazy(), Meta(step=kind, warnings=self.warnings, facts={kind: {run: self.facts}}))


def by_kind(tables: Sequence[Table]) -> dict[str, Table]:
    """The runs' measurements as one table of each kind, in order of run."""
    if other := next((table for table in tables if table.meta.step not in KINDS), None):
        raise InputError(
            f"One of the measurements is the output of `{other.meta.step}`. Give the outputs of `pepstrata annotate`."
        )
    gathered = {}
    for kind in KINDS:
        parts = sorted((table for table in tables if table.meta.step == kind), key=lambda t: min(t.meta.facts[kind]))
        if not parts:
            continue
        facts = {run: of_run for part in parts for run, of_run in part.meta.facts[kind].items()}
        if len(facts) < sum(len(part.meta.facts[kind]) for part in parts):
            raise InputError(f"The {kind} of one run are given twice. Give each output of `annotate` once.")
        warnings = list(dict.fromkeys(warning for part in parts for warning in part.meta.warnings))
        rows = pl.concat([part.frame for part in parts], how="diagonal_relaxed", parallel=False)
        gathered[kind] = Table(rows, Meta(step=kind, warnings=warnings, facts={kind: facts}))
    return gathered


def measured_with(table: Table, settings: Settings) -> Table:
    """A measurement that records the options that it depends on."""
    used = {name: getattr(settings, name) for name in phase_options("annotate")}
    given = {name: value for name, value in settings.given.items() if name in used}
    return Table(table.frame, replace(table.meta, given=without_folders(given), settings=without_folders(used)))


def settings_after(psms: Table, measurements: Sequence[Table], options: Mapping[str, Any]) -> Settings:
    """The settings for `finish`. The measurements' options are inherited, and may be repeated but not changed."""
    inherited = {name: value for table in measurements for name, value in table.meta.given.items()}
    settings = settings_for(psms, inherited | dict(options), "annotate")
    for table in measurements:
        for name, value in without_folders({name: getattr(settings, name) for name in table.meta.settings}).items():
            if value != table.meta.settings[name]:
                raise InputError(
                    f"{flag(name)} is {value}, but was {table.meta.settings[name]} for one of the measurements. "
                    "Give the same options to every `pepstrata annotate`."
                )
    return settings
