"""One job at a time in an output folder. The lock is the operating system's, so that of a killed job never stays."""

import errno
import os
import platform
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pepstrata.errors import InputError

_LOCK = ".pepstrata-lock"
# On Windows nobody else can read the locked bytes, so they lie past the job's description.
_DESCRIPTION_BYTES = 4096


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold an existing folder for this job, or raise and name the job that holds it."""
    path = folder / _LOCK
    file = _acquire(path)
    try:
        os.ftruncate(file, 0)
        os.write(file, _this_job().encode(errors="replace")[:_DESCRIPTION_BYTES])
        yield
    finally:
        # Elsewhere than on Windows, a file that is closed first could be removed under the next job.
        if sys.platform == "win32":
            os.close(file)
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(file)


def _acquire(path: Path) -> int:
    while True:
        file = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        if not _try_lock(file):
            job = os.read(file, _DESCRIPTION_BYTES).decode(errors="replace") or "it has only just started"
            os.close(file)
            raise InputError(
                f"{path.parent}: another job is writing to this folder ({job}). Wait for it, or use another --outdir."
            )
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file), path.stat()):
                return file
        os.close(file)  # the last job removed it meanwhile


def _try_lock(file: int) -> bool:
    """False if another job has the lock. Some network file systems have no locks, and every job passes there."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(file, _DESCRIPTION_BYTES, os.SEEK_SET)
            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    finally:
        os.lseek(file, 0, os.SEEK_SET)
    return True


def _this_job() -> str:
    command = " ".join([Path(sys.argv[0]).name, *sys.argv[1:]]) if sys.argv else "Python"
    shown = command if len(command) <= 120 else f"{command[:117]}..."
    return f"process {os.getpid()} on {platform.node()}, since {time.strftime('%Y-%m-%d %H:%M:%S')}: {shown}"
