"""The mass tolerances of a search, from the engine's parameters."""

import re
from collections.abc import Mapping

from pepstrata.readers.base import Hits
from pepstrata.tables.search import Tolerance

_DALTONS = {"da": 1.0, "dalton": 1.0, "daltons": 1.0, "amu": 1.0, "mass": 1.0, "mmu": 1e-3}
_PPM = {"ppm": 1.0, "parts per million": 1.0, "%": 1e4, "percent": 1e4}
_WIDEST = 1e6
_COMET_UNITS = {"0": "amu", "1": "mmu", "2": "ppm"}
_FRAGGER_UNITS = {"0": "da", "1": "ppm"}

_Stated = str | float | None


def tolerance(plus: _Stated, unit: str | None, minus: _Stated = None) -> Tolerance | None:
    """None unless the numbers and the unit are understood. Without `minus`, the window is symmetric."""
    unit = (unit or "").strip().lower()
    try:
        above = float("nan" if plus is None else plus)
        below = above if minus in (None, "") else abs(float(minus))
        factor = (_DALTONS | _PPM)[unit]
    except (ValueError, KeyError):
        return None
    if not 0 < above + below < _WIDEST:
        return None
    return {"minus": below * factor, "plus": above * factor, "unit": "ppm" if unit in _PPM else "Da"}


def read_tolerances(hits: Hits, parameters: Mapping[str, str]) -> None:
    """Set what the parameters state, under the names that the engine gives them."""
    get = parameters.get
    precursor = fragment = None
    if hits.engine == "comet":
        upper = get("peptide_mass_tolerance_upper") or get("peptide_mass_tolerance")
        unit = _COMET_UNITS.get(get("peptide_mass_units", ""))
        precursor = tolerance(upper, unit, get("peptide_mass_tolerance_lower"))
        if width := tolerance(get("fragment_bin_tol"), "da"):  # Comet's own mzIdentML gives half a bin to each side
            fragment = tolerance(width["plus"] / 2, "da")
    elif hits.engine == "msfragger":
        unit = _FRAGGER_UNITS.get(get("precursor_mass_units", ""))
        precursor = tolerance(get("precursor_mass_upper"), unit, get("precursor_mass_lower"))
        fragment = tolerance(get("fragment_mass_tolerance"), _FRAGGER_UNITS.get(get("fragment_mass_units", "")))
    elif hits.engine == "xtandem":
        parent, ion = "spectrum, parent monoisotopic mass error", "spectrum, fragment monoisotopic mass error"
        precursor = tolerance(get(f"{parent} plus"), get(f"{parent} units"), get(f"{parent} minus"))
        fragment = tolerance(get(ion), get(f"{ion} units"))
    elif hits.engine == "mascot":
        precursor, fragment = (
            tolerance(get(key) or get(title), get(f"{key}U") or get(f"{title} Units"))
            for key, title in (("TOL", "Peptide Mass Tolerance"), ("ITOL", "Fragment Mass Tolerance"))
        )
    elif hits.engine == "tide":
        precursor = tolerance(get("precursor-window"), get("precursor-window-type"))
    elif hits.engine == "myrimatch":
        kind = "Avg" if get("Config: PrecursorMzToleranceRule") == "avg" else "Mono"
        precursor = _with_unit(get(f"Config: {kind}PrecursorMzTolerance", ""))
        fragment = _with_unit(get("Config: FragmentMzTolerance", "").replace("mz", "Da"))
    hits.precursor_tolerance = hits.precursor_tolerance or precursor
    hits.fragment_tolerance = hits.fragment_tolerance or fragment


def _with_unit(text: str) -> Tolerance | None:
    found = re.fullmatch(r"\s*([\d.]+)\s*(\w+)\s*", text)
    return tolerance(found[1], found[2]) if found else None
