"""Options of site localisation."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SiteOptions:
    pass
