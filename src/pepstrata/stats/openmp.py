"""LightGBM's wheels need an OpenMP library that they do not bring along."""

import ctypes
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from pepstrata.errors import InputError

_REMEDIES = {
    "darwin": "Run `brew install libomp`",
    "win32": "Install Microsoft's Visual C++ Redistributable",
    "linux": "Install your system's libgomp (`apt install libgomp1`, `dnf install libgomp`)",
}


def check_openmp() -> None:
    """Raise now if LightGBM would fail to load in mid-job."""
    if _library_loads():
        return
    try:
        import_module("lightgbm")
    except (OSError, ImportError) as error:
        raise InputError(
            f"LightGBM, which the learned score needs, cannot be loaded ({error}). Usually OpenMP is missing. "
            f"{_REMEDIES.get(sys.platform, _REMEDIES['linux'])}, or install lightgbm from conda-forge, which brings it."
        ) from None


def _library_loads() -> bool:
    """Importing the package takes a hundred times as long, and a small job never needs it."""
    spec = find_spec("lightgbm")
    for library in Path(spec.origin).parent.glob("[lb]i[bn]/lib_lightgbm.*") if spec and spec.origin else ():
        try:
            ctypes.CDLL(str(library))
        except OSError:
            continue
        return True
    return False
