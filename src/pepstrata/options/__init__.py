"""Every option in one place: declared once, checked once, and grouped into methods."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, get_args

from pepstrata.errors import InputError
from pepstrata.options.core import CoreOptions
from pepstrata.options.inferences import PROMISES, Promise
from pepstrata.options.methods import METHODS
from pepstrata.options.papers import PaperOptions
from pepstrata.options.parsing import ParsingOptions
from pepstrata.options.prefilters import LIMITS, PrefilterOptions, checked_limit
from pepstrata.options.quantify import QuantifyOptions
from pepstrata.options.results import ResultOptions
from pepstrata.options.sites import SiteOptions
from pepstrata.options.spec import Option
from pepstrata.options.spectra import LEARNED_RANKS, SpectrumOptions


@dataclass(frozen=True, kw_only=True)
class Settings(
    PaperOptions,
    QuantifyOptions,
    SiteOptions,
    SpectrumOptions,
    PrefilterOptions,
    ResultOptions,
    ParsingOptions,
    CoreOptions,
):
    """The value of every option. `resolve` makes one where the options enter, and nothing below checks them again."""

    given: Mapping[str, Any] = field(default_factory=dict, compare=False)  # those that the user set

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Options that are checked already, over the method's, over the defaults."""
        return cls(**{**METHODS[given.get("method", cls.method)], **given}, given=given)

    def for_whole_job(self) -> Self:
        """With the ranks that the later steps can use. Only the learned scorer can put a lower rank first."""
        return self if "max_rank" in self.given or self.scorer != "learned" else replace(self, max_rank=LEARNED_RANKS)

    def with_given(self, **given: Any) -> Self:
        """With options that the samplesheet sets for one file."""
        return replace(self, **given, given={**self.given, **given})

    @property
    def peptide_limit(self) -> float:
        """--peptide-fdr, or else --fdr."""
        return self.fdr if self.peptide_fdr is None else self.peptide_fdr

    @property
    def promise(self) -> Promise:
        return PROMISES[self.inference](self)

    @property
    def one_hit_limit(self) -> float:
        """--one-hit-fdr, or else the inference's own limit."""
        return self.promise.one_hit_fdr if self.one_hit_fdr is None else self.one_hit_fdr


_DECLARED = [declared for declared in fields(Settings) if declared.metadata]
OPTIONS: dict[str, Option] = {declared.name: declared.metadata["option"] for declared in _DECLARED}
TYPES: dict[str, Any] = {declared.name: (get_args(declared.type) or (declared.type,))[0] for declared in _DECLARED}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def flag(name: str) -> str:
    """An option's name on the command line."""
    return "--" + name.replace("_", "-")


def as_flags(options: Mapping[str, Any]) -> list[str]:
    """The words of a command line that set these options."""
    words = []
    for name, value in options.items():
        words += [flag(name if value else f"no_{name}")] if isinstance(value, bool) else [flag(name), str(value)]
    return words


def step_options(*steps: str) -> list[str]:
    """The options that any of these steps reads."""
    return [name for name, option in OPTIONS.items() if not set(steps).isdisjoint(option.steps)]


def phase_options(phase: str) -> list[str]:
    """The options that no earlier phase than this one depends on."""
    return [name for name, option in OPTIONS.items() if option.phase == phase]


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are set, each of its declared type and within its limits."""
    for name in options:
        if name not in OPTIONS:
            close = difflib.get_close_matches(name, OPTIONS, n=1)
            raise InputError(f"Unknown option {name}." + (f" Did you mean {close[0]}?" if close else ""))
    return {name: _checked(name, value) for name, value in options.items() if value is not None}


def resolve(given: Mapping[str, Any]) -> Settings:
    """The user's options over the method's over the defaults."""
    return Settings.of(checked(given))


def doubtful_rates(settings: Settings) -> list[str]:
    """Warnings of an FDR of 1. It is a way to see every hit, but more often a slip."""
    return [
        f"{flag(name)} 1 means 100%, so nothing is filtered at that level. Did you mean 1%? Write {flag(name)} 0.01."
        for name in ("fdr", "peptide_fdr", "site_fdr", "transfer_fdr")
        if settings.given.get(name) == 1
    ]


def _checked(name: str, value: Any) -> Any:
    if name in LIMITS:
        return checked_limit(name, value)
    option, kind = OPTIONS[name], TYPES[name]
    if option.listed and isinstance(value, list | tuple):
        value = ",".join(value)
    if kind is float and type(value) is int:
        value = float(value)
    if not isinstance(value, kind) or (kind is float and not math.isfinite(value)) or value == "":
        raise InputError(f"{flag(name)} takes {_KINDS[kind]}, not {value!r}.")
    if option.choices and value not in option.choices:
        raise InputError(f"{flag(name)} takes one of {', '.join(option.choices)}, not {value!r}.")
    if option.minimum is not None and value < option.minimum:
        raise InputError(f"{flag(name)} must be at least {option.minimum}, not {value}.")
    if option.maximum is not None and value > option.maximum:
        hint = " Write 1% as 0.01." if option.maximum == 1 else ""
        raise InputError(f"{flag(name)} must be at most {option.maximum}, not {value}.{hint}")
    return value
