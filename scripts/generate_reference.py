"""Write docs/reference/ from the commands' help and the public functions' docstrings.

.venv/bin/python scripts/generate_reference.py [--check]
"""

import html
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import typer

import pepstrata
from pepstrata.cli import build_app
from pepstrata.cli.help import option_groups
from pepstrata.options import OPTIONS

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
NOTICE = "<!-- Written by scripts/generate_reference.py. Do not edit. -->"


def one_line(text: str) -> str:
    """Help text on one line, with its flags as code."""
    text = html.escape(" ".join(text.split()), quote=False)
    return re.sub(r"(?<![`\w-])--[a-z][a-z-]*(?![\w`-])", r"`\g<0>`", text)


def with_choices(flags: str) -> str:
    name, _, choices = flags.rpartition(" ")
    return f"`{name}` ({', '.join(choices.split('|'))})" if "|" in choices else f"`{flags}`"


def described(text: str) -> Iterator[str]:
    """A docstring's paragraphs. Those marked with a backspace hold examples."""
    for paragraph in inspect.cleandoc(text).split("\n\n"):
        if paragraph.startswith("\b"):
            lines = (line if line.startswith("pepstrata") else f"# {line}" for line in paragraph.splitlines()[1:])
            yield "```text\n" + "\n".join(lines) + "\n```"
        else:
            yield paragraph


def commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "Most jobs need only `run`. An option that another command shares with it is listed only there. "
        "`pepstrata COMMAND --help` lists all options of a command."
    )
    group = typer.main.get_command(build_app())
    of_run: set[tuple[str, str]] = set()
    batched = {name: one for name, one in group.commands.items() if "Nextflow" in one.rich_help_panel}
    for name, command in group.commands.items():
        if name in batched:
            continue
        yield f"## {name}"
        yield from described(command.help)
        groups = option_groups(command, typer.Context(command, info_name=name))
        groups = {title: [row for row in rows if "--help" not in row[0]] for title, rows in groups.items()}
        rows = [row for rows in groups.values() for row in rows]
        if name == "run":
            of_run = set(rows)
        else:
            groups = {"": [row for row in rows if row not in of_run]}
        for title, own in groups.items():
            if own:
                lines = (f"- {with_choices(flags)}: {one_line(text)}" for flags, text in own)
                yield from [f"### {title}"] if title else []
                yield "\n".join(lines)
    yield "## For the Nextflow pipeline"
    yield "\n".join(f"- `{name}`: {command.short_help}" for name, command in batched.items())


def call(name: str, function: object) -> str:
    parameters = inspect.signature(function).parameters.values()
    own = [p.replace(annotation=p.empty) for p in parameters if p.name not in (*OPTIONS, "self")]
    text = str(inspect.Signature(own))[1:-1] + (", **options" if any(p.name in OPTIONS for p in parameters) else "")
    return f"{name}({text})"


def documented(function: object) -> str:
    """A docstring without its options, and with its parameters as a list."""
    text = inspect.getdoc(function).partition("\n\nOptions (")[0].replace("Parameters:\n", "")
    return re.sub(r"(?m)^ {4}(\w+): ", r"- `\1`: ", text)


def python() -> Iterator[str]:
    yield "# Python"
    yield (
        "These names are the public interface. Every module and every other attribute may change in any release. "
        "Options are the [flags](commands.md#run) with underscores, and `help()` lists those of a function. "
        "[A worked example](../python.md) shows them in use."
    )
    for name in sorted(pepstrata.__all__, key=lambda name: (name != "run", not name.islower())):
        public = getattr(pepstrata, name)
        yield f"## {name}"
        if inspect.isfunction(public):
            yield f"```text\n{call(name, public)}\n```"
            yield documented(public)
            continue
        yield inspect.getdoc(public)
        for method in ("collect", "summary", "sites", "refilter", "explain", "export", "report", "write", "read"):
            if member := getattr(public, method, None):
                yield f"### {name}.{method}"
                if callable(member):
                    yield f"```text\n{call(method, member)}\n```"
                yield documented(member)


def main() -> None:
    for name, blocks in (("commands.md", commands()), ("python.md", python())):
        path, text = FOLDER / name, "\n\n".join([NOTICE, *blocks]) + "\n"
        if "--check" not in sys.argv[1:]:
            FOLDER.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8")
        elif not path.is_file() or path.read_text(encoding="utf-8") != text:
            sys.exit(f"Out of date: docs/reference/{name}. Run scripts/generate_reference.py.")


if __name__ == "__main__":
    main()
