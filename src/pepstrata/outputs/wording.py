"""Numbers and lists as sentences spell them."""

from collections.abc import Iterable

MISSING = "\N{EN DASH}"


def count(value: int | None) -> str:
    return MISSING if value is None else f"{value:,}"


def counted(value: int, noun: str, plural: str = "") -> str:
    """1 run, 2 runs."""
    return f"{value:,} {noun if value == 1 else plural or noun + 's'}"


def percent(share: float | None, decimals: int = 2) -> str:
    """A measured share. One that is not zero never reads as zero."""
    if share is None:
        return MISSING
    least = 10.0**-decimals
    return f"<{least:.{decimals}f}%" if 0 < 100 * share < least / 2 else f"{share:.{decimals}%}"


def rate(share: float) -> str:
    """A rate that was asked for: 1%, 0.05%."""
    return f"{100 * share:g}%"


def number(value: float | None, form: str = ".3g") -> str:
    return MISSING if value is None else format(value, form)


def listed(items: Iterable[str]) -> str:
    """a, b and c."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last
