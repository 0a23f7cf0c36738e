"""Writes that leave either the whole new file or the old one."""

import os
import shutil
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pepstrata.errors import InputError

# On Windows a virus scanner or an indexer holds a new file for a moment.
_RETRIES, _PAUSE_SECONDS = 5, 0.1


def make_folder(folder: Path) -> None:
    """Create an output folder, or say why it cannot be one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{folder}: cannot be used as a folder ({error.strerror}). Choose another path.") from None


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path | None], flag: str = "--output") -> None:
    """Raise if any output, which this flag named, is one of the inputs."""
    read = {path.resolve() for path in inputs if path}
    for output in outputs:
        if output.resolve() in read:
            raise InputError(f"{output}: is an input, which would be lost. Choose another {flag}.")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a hidden sibling to write to, which replaces `path` only if the block ends well."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give a file name for the output.")
    make_folder(path.parent)
    partial = path.with_name(f".{path.name[:100]}.{os.urandom(4).hex()}.partial")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        _move(partial, path, path)
    finally:
        partial.unlink(missing_ok=True)


def refuse_open_files(paths: Iterable[Path]) -> None:
    """Raise if one of these files could not be replaced now. Only Windows refuses to rename an open file."""
    for path in paths:
        with suppress(FileNotFoundError):
            _move(path, path, path)


def replace_files(staging: Path, folder: Path, names: Sequence[str], stale: Iterable[str] = ()) -> None:
    """Move these files from `staging` into `folder` and remove the `stale` ones there: all of that, or nothing.

    The last name goes first and comes last, so that its presence tells a whole folder even after a power cut.
    """
    aside = folder / f".pepstrata.{os.urandom(4).hex()}.replaced"
    old = [name for name in dict.fromkeys((*reversed(names), *stale)) if os.path.lexists(folder / name)]
    moves = [*((folder / name, aside / name) for name in old), *((staging / name, folder / name) for name in names)]
    aside.mkdir()
    begun = 0
    try:
        for source, target in moves:
            begun += 1
            _move(source, target, folder / source.name)
    except BaseException:
        try:
            for source, target in reversed(moves[:begun]):
                if not os.path.lexists(source) and os.path.lexists(target):
                    _move(target, source, folder / source.name)
        except (OSError, InputError) as error:
            raise InputError(f"{error} The earlier files that could not be put back are in {aside}.") from None
        aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)


def _move(source: Path, target: Path, named: Path) -> None:
    """Rename, over any file that is there. A refusal is reported for the file that the user knows, `named`."""
    for _ in range(_RETRIES):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(_PAUSE_SECONDS)
    raise InputError(
        f"{named}: cannot be replaced, because it is open in another program, such as Excel, or is protected. "
        "Close it and try again, or write to another folder."
    )


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder on the same file system as `parent`'s files, removed afterwards."""
    existed = parent.exists()
    make_folder(parent)
    folder = parent / f".pepstrata.{os.urandom(4).hex()}.partial"
    make_folder(folder)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        if not existed:
            with suppress(OSError):  # it stays if the job wrote to it
                parent.rmdir()
