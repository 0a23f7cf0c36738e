"""Help in groups, with the common options first, and the flags that take a list of files."""

import re
from itertools import groupby
from typing import Any

from typer.core import TyperCommand, TyperGroup

from pepstrata.options.groups import GROUPS, OTHER

_FEW = 12  # options that are easier to read as one list
_SPECTRUM_FILE = re.compile(r"(?i)[^-].*\.(mzml|mzxml|mgf)(\.(gz|bz2|xz|zst))?")


def option_groups(command: Any, context: Any) -> dict[str, list[tuple[str, str]]]:
    """The flags and the help of a command's visible parameters, by heading."""
    parameters = {p.name: p for p in command.get_params(context) if not p.hidden}
    arguments = [name for name, parameter in parameters.items() if parameter.param_type_name == "argument"]
    groups = GROUPS | {OTHER: tuple(parameters)} if len(parameters) > _FEW else {"Options": tuple(parameters)}
    records = {
        title: [_record(parameters.pop(name), context) for name in names if name in parameters]
        for title, names in {"Arguments": tuple(arguments), **groups}.items()
    }
    return {title: rows for title, rows in records.items() if rows}


def _record(parameter: Any, context: Any) -> tuple[str, str]:
    """Without typer's Python types and ranges, such as `<path>` and `[x>=1]`."""
    flags, text = parameter.get_help_record(context)
    if parameter.param_type_name == "argument":
        flags = flags.split()[0].upper()
    flags = re.sub(r"<(\w+(?:\|[\w-]+)+)>", r"\1", flags)
    flags = re.sub(r"<(\w+)[^>]*>", lambda kind: {"int": "N", "float": "X", "path": "FILE"}.get(kind[1], "TEXT"), flags)
    return flags, re.sub(r"\s*\[[\d.<>=]*x[\d.<>=]+\]|; [\d.<>=]*x[\d.<>=]+(?=[;\]])", "", text)


class Commands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands: dict[str, Any] = dict(self.commands)
        for title, names in groupby(commands, lambda name: commands[name].rich_help_panel):
            with formatter.section(title):
                formatter.write_dl([(name, commands[name].short_help) for name in names])


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, rows in option_groups(self, ctx).items():
            with formatter.section(title):
                formatter.write_dl(rows)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _repeat_spectra_flag(args))


def _repeat_spectra_flag(words: list[str]) -> list[str]:
    """Let `--spectra *.mzML` mean all those files, though a flag takes one value."""
    spelled: list[str] = []
    for word in words:
        follows_spectra = spelled[-2:-1] == ["--spectra"] or "".join(spelled[-1:]).startswith("--spectra=")
        spelled += ["--spectra", word] if follows_spectra and _SPECTRUM_FILE.fullmatch(word) else [word]
    return spelled
