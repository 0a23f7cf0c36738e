"""One paragraph of an explanation, and the words that all of them share."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal

from pepstrata.options import as_flags
from pepstrata.outputs.wording import listed
from pepstrata.tables.table import Meta

_MOST_NAMES = 4


@dataclass
class Verdict:
    title: str
    evidence: str = ""
    rule: str = ""
    change: str = ""

    def __str__(self) -> str:
        parts = {"Evidence": self.evidence, "Rule": self.rule, "Change": self.change}
        return "\n".join([self.title, *(f"  {label + ':':<10}{text}" for label, text in parts.items() if text)])


def rounded_up(qvalue: float) -> float:
    """The next rate of one significant digit: 0.02 for 0.0123."""
    exact = Decimal(repr(qvalue))
    return float(exact.quantize(Decimal(1).scaleb(exact.adjusted()), ROUND_CEILING))


def command(meta: Meta, options: Mapping[str, object]) -> str:
    """The command that takes these options: `run` if one of them shaped the PSMs."""
    words = as_flags({name: f"{value:g}" if isinstance(value, float) else value for name, value in options.items()})
    return f"`{'refilter' if set(meta.fixed).isdisjoint(options) else 'run'} {' '.join(words)}`"


def first_few(names: list[str]) -> str:
    """a, b, c, d and 7 more."""
    rest = len(names) - _MOST_NAMES
    return listed([*names[:_MOST_NAMES], f"{rest:,} more"] if rest > 1 else names)
