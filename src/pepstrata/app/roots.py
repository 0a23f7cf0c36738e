"""The folders that the window was started on. Every path from the browser is checked here before it is touched."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pepstrata.errors import InputError
from pepstrata.outputs.folder import SUMMARY
from pepstrata.readers.common.measurements import TABLES_BESIDE

_MAX_LISTED = 5_000
_MAX_WALKED = 50_000


class OutsideError(InputError):
    """A path that leads out of the window's folders."""


def is_result(folder: Path) -> bool:
    return os.path.isfile(folder / SUMMARY) and os.path.isfile(folder / "psms.parquet")


class Roots:
    def __init__(self, folders: Sequence[Path]) -> None:
        if missing := next((folder for folder in folders if not folder.is_dir()), None):
            raise InputError(f"{missing}: is not a folder. Give the folder of your data, or that of a result.")
        self.folders = list(dict.fromkeys(folder.resolve() for folder in folders))
        self.home = self.folders[0]

    def holds(self, path: Path) -> bool:
        real = Path(os.path.realpath(path))
        return any(real.is_relative_to(folder) for folder in self.folders)

    def path(self, given: object) -> Path:
        """An absolute path, which need not exist. A link keeps its own name, since that may name a run."""
        if not isinstance(given, str | Path) or not str(given) or "\0" in str(given):
            raise InputError(f"{given!r} is not a path. Choose a file or a folder.")
        path = Path(os.path.abspath(self.home / given))
        if not self.holds(path):
            raise OutsideError(
                f"{given}: is outside the folders that this window was started on, or links to a place outside them. "
                "Start `pepstrata app` with that folder too."
            )
        return path

    def input(self, given: object) -> Path:
        """The same, with all that a reader opens along with it: a folder's files, and an engine's further tables."""
        path = self.path(given)
        beside = (path.resolve().with_name(name + ending) for name in TABLES_BESIDE for ending in ("", ".gz"))
        for other in path.rglob("*") if path.is_dir() else beside:
            if other.is_symlink():
                self.path(other)
        return path

    def result(self, given: object) -> Path:
        folder = self.path(given)
        for table in (*folder.glob("*.parquet"), folder / SUMMARY):
            self.path(table)
        return folder

    def new_folder(self, given: object) -> Path:
        """A place for a new result. The window never overwrites one."""
        folder = self.path(given)
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: exists already, and stays as it is. Choose a new folder.")
        return folder

    def free_name(self, folder: Path, name: str) -> Path:
        """`name` in that folder, with a number if it is taken."""
        paths = (folder / (f"{name}-{number}" if number > 1 else name) for number in range(1, 10**6))
        return next(path for path in paths if not os.path.lexists(path))

    def listing(self, given: str) -> dict[str, Any]:
        """A folder's entries, folders first, without hidden ones and links that lead outside."""
        folder = self.path(given or self.home)
        paths = (path for path in folder.iterdir() if not path.name.startswith(".") and os.path.exists(path))
        found = sorted(filter(self.holds, paths), key=lambda path: (not path.is_dir(), path.name.casefold()))
        return {
            "path": str(folder),
            "parent": str(folder.parent) if folder.parent != folder and self.holds(folder.parent) else None,
            "roots": list(map(str, self.folders)),
            "entries": [_entry(path) for path in found[:_MAX_LISTED]],
            "more": len(found[_MAX_LISTED:]),
        }

    def files(self) -> Iterator[Path]:
        """The files under all folders, as far as they can be listed in a moment."""
        walked = 0
        for root in self.folders:
            for folder, subfolders, names in os.walk(root):
                subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
                yield from (Path(folder, name) for name in sorted(names))
                if (walked := walked + len(names) + 1) > _MAX_WALKED:
                    return


def _entry(path: Path) -> dict[str, Any]:
    kind = "file" if not path.is_dir() else "result" if is_result(path) else "folder"
    return {"name": path.name, "path": str(path), "kind": kind, "size": path.stat().st_size if kind == "file" else None}
