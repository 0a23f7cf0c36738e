"""The headline counts, the settings and the versions."""

import platform
from typing import Any

import numpy as np
import polars as pl

from pepstrata import __version__
from pepstrata.options import OPTIONS, flag
from pepstrata.options.methods import applies
from pepstrata.options.spectra import LEARNED_RANKS
from pepstrata.outputs.summary_text import short_list_note
from pepstrata.tables.summary import LEVELS, stated_rates
from pepstrata.tables.table import Meta


def levels(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """The headline counts, each with its estimated and its stated rate."""
    stated = stated_rates(summary["settings"])
    return [
        {
            **summary[level],
            "key": level,
            "title": title,
            "stated": stated.get(level),
            "note": short_list_note(level, summary),
            "small": level in summary["small_lists"],
        }
        for level, title in LEVELS.items()
    ]


def settings(meta: Meta) -> list[dict[str, Any]]:
    """The options that had an effect, in the order of the command's help."""
    is_usual = meta.used.scorer == "learned" and meta.used.max_rank == LEARNED_RANKS  # the pipeline must give it
    return [
        {
            "flag": flag(name),
            "value": str(value).lower() if isinstance(value, bool) else value,
            "given": name in meta.given and not (name == "max_rank" and is_usual),
            "help": option.help,
        }
        for name, option in OPTIONS.items()
        if (value := meta.settings.get(name)) is not None and applies(name, meta.settings)
    ]


def versions() -> dict[str, str]:
    return {
        "pepstrata": __version__,
        "Python": platform.python_version(),
        "polars": pl.__version__,
        "NumPy": np.__version__,
    }
