"""Options that drop single hits before they are scored.

A limit is one number, or text such as "0.1,xtandem:0.05" that gives some engines their own. A samplesheet's column of
the same name gives a file its own.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from pepstrata.domain.engines import engine_name
from pepstrata.errors import InputError
from pepstrata.options.methods import METHODS
from pepstrata.options.spec import option

_OFF = "none"
_ALL_ENGINES = ""


def _limit(default: Any, help: str, **limits: Any) -> Any:
    return option(default, "partition", f"{help} ENGINE:VALUE sets it for one engine.", listed=True, **limits)


@dataclass(frozen=True, kw_only=True)
class PrefilterOptions:
    min_length: int | str = _limit(1, "Drop shorter peptides.", minimum=1)
    max_length: int | str | None = _limit(None, "Drop longer peptides.", minimum=1)
    min_score: float | str | None = _limit(None, "Drop hits with a lower primary score (-log10 of E-values).")
    min_delta_cn: float | str | None = _limit(None, "Drop hits with a lower delta Cn.", minimum=0, maximum=1)
    max_evalue: float | str | None = _limit(None, "Drop hits with a higher E-value.", minimum=0)
    precursor_ppm: float | str | None = _limit(None, "Drop hits with a larger precursor error.", minimum=0)
    max_isotope: int | str = _limit(
        2, "With --precursor-ppm, also allow this many isotope peaks above the first.", minimum=0, maximum=5
    )
    drop_contaminants: bool = option(
        False, "partition", "Leave out the peptides of contaminants, and of their decoys, before any FDR is estimated."
    )


@dataclass(frozen=True)
class Limits:
    """The pre-filters of one engine's hits in one file. A field at its default filters nothing."""

    min_length: int = 1
    max_length: int | None = None
    min_score: float | None = None
    min_delta_cn: float | None = None
    max_evalue: float | None = None
    precursor_ppm: float | None = None
    max_isotope: int = 2

    @classmethod
    def of(cls, options: PrefilterOptions, method: str, engine: str, samples: Mapping[str, Mapping[str, str]]) -> Self:
        """The file's samplesheet cells, over the engine's limits, over those for all engines, over the method's."""
        values: dict[str, Any] = {}
        for name in LIMITS:
            by_engine = limits_by_engine(name, getattr(options, name))
            values[name] = by_engine.get(engine_name(engine), by_engine.get(_ALL_ENGINES, METHODS[method].get(name)))
        for columns in samples.values():
            values |= limits_in_cells(columns)
        return cls(**{name: value for name, value in values.items() if value is not None})

    @property
    def removes_weak_hits(self) -> bool:
        return any(limit is not None for limit in (self.min_score, self.max_evalue, self.min_delta_cn))


LIMITS = tuple(field.name for field in fields(Limits))
_DECLARED = {field.name: field.metadata["option"] for field in fields(PrefilterOptions)}
_WHOLE_NUMBERS = ("min_length", "max_length", "max_isotope")


def checked_limit(name: str, value: Any) -> float | str:
    """A limit as it is stored: a number if it is the same for all engines, and otherwise text in one spelling."""
    by_engine = limits_by_engine(name, value)
    if len(by_engine) == 1 and (number := by_engine.get(_ALL_ENGINES)) is not None:
        return number
    return ",".join(
        f"{engine}:" * bool(engine) + (_OFF if limit is None else str(limit))
        for engine, limit in sorted(by_engine.items())
    )


def limits_by_engine(name: str, value: Any) -> dict[str, float | None]:
    """Read a number, text, a list of those, or a mapping from engines to numbers. "" stands for all engines."""
    if value is None:
        return {}
    if isinstance(value, Mapping):
        value = [f"{engine}:{limit}" for engine, limit in value.items()]
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    flag, by_engine = "--" + name.replace("_", "-"), {}
    for item in text.split(","):
        engine, colon, number = item.rpartition(":")
        engine = engine_name(engine) if colon else _ALL_ENGINES
        if engine in by_engine:
            raise InputError(
                f"{flag} {text}: gives {engine or 'all engines'} two values. Give one, with a decimal point."
            )
        by_engine[engine] = _number(name, number, flag)
    return by_engine


def limit_of_column(column: str) -> str | None:
    """The limit that a samplesheet's column sets: max_evalue, max-evalue and --max-evalue are one."""
    name = re.sub(r"[-_\s]+", "_", column.lower()).strip("_")
    return name if name in LIMITS else None


def limits_in_cells(columns: Mapping[str, str], origin: str = "The samplesheet") -> dict[str, float | None]:
    """The limits that one row of a samplesheet sets. A cell has one number, so a comma in it is a decimal comma."""
    limits: dict[str, float | None] = {}
    for column, cell in columns.items():
        if name := limit_of_column(column):
            if name in limits:
                raise InputError(f"{origin}: two columns set {name}. Remove one.")
            limits[name] = _number(name, cell.replace(",", "."), f"{origin}: the column {column!r}")
    return limits


def _number(name: str, text: str, subject: str) -> float | None:
    if text.strip().lower() == _OFF:
        return None
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    is_whole = name in _WHOLE_NUMBERS
    if not math.isfinite(number) or (is_whole and not number.is_integer()):
        raise InputError(f"{subject} takes {'a whole number' if is_whole else 'a number'} or none, not {text!r}.")
    declared = _DECLARED[name]
    if declared.minimum is not None and number < declared.minimum:
        raise InputError(f"{subject} must be at least {declared.minimum}, not {text}.")
    if declared.maximum is not None and number > declared.maximum:
        raise InputError(f"{subject} must be at most {declared.maximum}, not {text}.")
    return int(number) if is_whole else number
