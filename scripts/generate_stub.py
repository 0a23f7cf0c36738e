"""Write src/pepstrata/__init__.pyi, which shows type checkers and editors each public function's options.

.venv/bin/python scripts/generate_stub.py [--check]
"""

import inspect
import re
import sys
from pathlib import Path

import pepstrata

STUB = Path(__file__).resolve().parents[1] / "src/pepstrata/__init__.pyi"
HEAD = """# Written by scripts/generate_stub.py. Do not edit.
# ruff: noqa: E501
# fmt: off
from collections.abc import Sequence
from os import PathLike

from polars import DataFrame, LazyFrame

from pepstrata.api import Results as Results
from pepstrata.api.frames import ArrowFrame
from pepstrata.errors import InputError as InputError
from pepstrata.tables.table import Table as Table

__version__: str

"""


def bare(annotation: object) -> str:
    """A type without the modules of its names."""
    return re.sub(r"(\w+\.)+(?=\w)", "", inspect.formatannotation(annotation))


def declaration(name: str) -> str:
    signature = inspect.signature(getattr(pepstrata, name))
    lines = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in lines:
            lines.append("*")
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        lines.append(f"{parameter.name}: {bare(parameter.annotation)}{default}")
    parameters = "".join(f"    {line},\n" for line in lines)
    return f"def {name}(\n{parameters}) -> {bare(signature.return_annotation)}: ...\n"


def main() -> None:
    text = HEAD + "".join(declaration(name) for name in pepstrata.__all__ if name.islower())
    if "--check" not in sys.argv[1:]:
        STUB.write_text(text, encoding="utf-8")
    elif STUB.read_text(encoding="utf-8") != text:
        sys.exit(f"Out of date: {STUB.name}. Run scripts/generate_stub.py.")


if __name__ == "__main__":
    main()
