"""Options of quantification."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class QuantifyOptions:
    pass
