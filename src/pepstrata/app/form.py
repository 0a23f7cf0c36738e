"""The options as the fields of a form, from their one declaration, and a form's text as options."""

from collections.abc import Iterable, Mapping
from typing import Any

from pepstrata.errors import InputError
from pepstrata.options import OPTIONS, TYPES, Settings, checked, flag
from pepstrata.options.groups import GROUPS, OTHER
from pepstrata.options.prefilters import LIMITS

USUAL = ("method", "fdr", "protein_fdr", "decoy", "quantify", "match_between_runs")
_CAPITALS = {"fdr": "FDR", "psms": "PSMs", "ppm": "ppm", "cn": "Cn", "evalue": "E-value", "localize": "localise"}


def fields(names: Iterable[str], settings: Settings) -> list[dict[str, Any]]:
    """Each with the value that it has if it is left empty."""
    described = []
    for name in names:
        option, default = OPTIONS[name], getattr(settings, name)
        title = " ".join(_CAPITALS.get(word, word) for word in name.split("_"))
        shown = option.shown_default if default is None or name == "max_rank" else _as_text(default)
        described.append(
            {
                "name": name,
                "title": title[0].upper() + title[1:],
                "help": option.help,
                "kind": "file" if option.is_file else TYPES[name].__name__,
                "choices": option.choices,
                "default": shown or "",
                "group": next((group for group, members in GROUPS.items() if name in members), OTHER),
            }
        )
    order = [*GROUPS, OTHER]
    return sorted(described, key=lambda field: order.index(field["group"]))


def options_of(texts: object) -> dict[str, Any]:
    """The options of the fields that are filled in, typed and checked as on the command line."""
    if not isinstance(texts, Mapping):
        raise InputError("The options are not a form. Reload the page.")
    filled = {name: text for name, value in texts.items() if (text := _as_text(value).strip())}
    return checked({name: _typed(name, text) for name, text in filled.items()})


def _as_text(value: object) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _typed(name: str, text: str) -> object:
    """The text itself where it is not of the option's type, for `checked` to refuse."""
    kind = TYPES.get(name, str)
    if "\0" in text:
        raise InputError(f"{flag(name)} holds a character that no option can have. Type it again.")
    if kind is str or name in LIMITS:
        return text
    if kind is bool:
        return {"true": True, "false": False}.get(text, text)
    try:
        is_percent = kind is float and text.endswith("%") and OPTIONS[name].maximum == 1
        return round(float(text[:-1]) / 100, 12) if is_percent else kind(text)
    except ValueError:
        return text
