"""What the window shows of a file as soon as it is chosen. The readers of the job itself are asked."""

import threading
from pathlib import Path
from typing import Any

from pepstrata.errors import InputError
from pepstrata.fasta import Database
from pepstrata.options import Settings
from pepstrata.outputs.summary_text import describe_searches
from pepstrata.outputs.wording import counted
from pepstrata.spectra import check_spectra
from pepstrata.spectra.files import read_first_spectra
from pepstrata.steps.parse import parse
from pepstrata.tables.search import Search

_FIRST_SPECTRA = 50


class Detector:
    def __init__(self) -> None:
        self.searches: dict[Path, list[Search]] = {}  # of the files that were read, for matching spectra to runs
        self._one_at_a_time = threading.Lock()  # a large file takes gigabytes

    def detect(self, kind: str, path: Path, settings: Settings) -> dict[str, Any]:
        """A sentence that was `found`, and `warnings`. A file that the job would refuse raises."""
        if kind == "spectra":
            return _of_spectra(path)
        with self._one_at_a_time:
            if kind == "fasta":
                return _of_fasta(path, settings)
            if kind != "search":
                raise InputError(f"{kind!r} is no kind of file. Reload the page.")
            meta = parse(path, settings).meta
        self.searches[path] = meta.searches
        warnings = list(meta.warnings)
        if not any(search.decoys for search in meta.searches):
            warnings.append("It has no decoys. Add the file that has them, or name their tag with the option Decoy.")
        found = ". ".join(describe_searches(meta.searches)) + f"; read as {meta.searches[0].format}"
        return {"found": found, "warnings": warnings, "runs": list(meta.samples)}


def _of_fasta(path: Path, settings: Settings) -> dict[str, Any]:
    database = Database.read(path, settings.gene)
    genes = database.proteins["gene"].count()
    found = f"{counted(database.proteins.height, 'protein')}, {f'{genes:,}' if genes else 'none'} with a gene name"
    return {"found": found, "warnings": database.warnings}


def _of_spectra(path: Path) -> dict[str, Any]:
    check_spectra([path])
    kinds: set[tuple[int, str]] = set()
    read_first_spectra(
        path,
        lambda one: kinds.add((one.level, f"{one.scan_type} {'profile' * one.is_profile}".strip())),
        _FIRST_SPECTRA,
    )
    named = (f"MS{level}" + (f" ({kind})" if kind else "") for level, kind in sorted(kinds))
    return {"found": f"starts with {', '.join(named)} scans", "warnings": []}
