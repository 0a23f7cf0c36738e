"""mzML, indexed or not. A spectrum's arrays are decoded only when asked for.

pyteomics' reader takes three times as long, and needs a vocabulary and a stream that can seek.
"""

from collections.abc import Container
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from pepstrata.domain.spectrum_ids import scan_in
from pepstrata.files.input_file import InputFile
from pepstrata.files.xml import Element, free, freeing, walk
from pepstrata.spectra.binary import from_dictionary, unpack, unshuffled
from pepstrata.spectra.numpress import decode_integers, decode_linear, decode_logged
from pepstrata.spectra.spectrum import Spectrum, Visitor, activation, faims_voltage, number
from pepstrata.stats.arrays import Floats

# Terms of the PSI-MS vocabulary.
_LEVEL, _TITLE, _FILTER, _PROFILE = "MS:1000511", "MS:1000796", "MS:1000512", "MS:1000128"
_CHARGE, _TIME, _MOBILITY, _FAIMS = "MS:1000041", "MS:1000016", "MS:1002815", "MS:1001581"
_TARGET, _BELOW, _ABOVE = "MS:1000827", "MS:1000828", "MS:1000829"  # the isolation window
_PRECURSOR_MZ = ("MS:1000744", "MS:1000040", _TARGET)  # first the selected ion and its older term
_SURVEY = "MS:1000579"
_OPTICAL = {"MS:1000620", "MS:1000804", "MS:1000805", "MS:1000806", "MS:1000617"}  # spectra, and a wavelength array
_ACTIVATIONS = {
    **dict.fromkeys(("MS:1000133", "MS:1000433", "MS:1002472", "MS:1002679"), ("CID",)),
    **dict.fromkeys(("MS:1000422", "MS:1002481", "MS:1002678"), ("HCD",)),
    "MS:1000250": ("ECD",),
    "MS:1000598": ("ETD",),
    "MS:1002631": ("ETD", "HCD"),
    "MS:1003182": ("ETD", "CID"),
    "MS:1003246": ("UVPD",),
    "MS:1003294": ("EAD",),
}
_MZ, _INTENSITY = "MS:1000514", "MS:1000515"
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_PLAIN = "MS:1000576"
# Each alone, or after another encoding.
_ZLIB = {"MS:1000574", "MS:1002746", "MS:1002747", "MS:1002748", "MS:1003088"}
_ZSTD = {"MS:1003780", "MS:1003781", "MS:1003782", "MS:1003783", "MS:1003784", "MS:1003785"}
_SHUFFLED, _DICTIONARY = "MS:1003781", "MS:1003782"
_NUMPRESS = {
    **dict.fromkeys(("MS:1002312", "MS:1002746", "MS:1003783"), decode_linear),
    **dict.fromkeys(("MS:1002313", "MS:1002747", "MS:1003784"), decode_integers),
    **dict.fromkeys(("MS:1002314", "MS:1002748", "MS:1003785"), decode_logged),
}
_READABLE = {_PLAIN, *_ZLIB, *_ZSTD, *_NUMPRESS}
_MINUTE = ("UO:0000031", "MS:1000038", "minute")

_Terms = dict[str, Element]


class _Precursor(NamedTuple):
    parent: str | None
    terms: _Terms


def read_mzml(source: InputFile, visit: Visitor, levels: Container[int]) -> None:
    """Give each mass spectrum of these MS levels to `visit`."""
    groups: dict[str, _Terms] = {}
    positions = count()

    def group(element: Element) -> None:
        groups[element.attrib["id"]] = _terms(element, {})

    def spectrum(element: Element) -> None:
        index, terms = next(positions), _terms(element, groups)
        if (level := _level(terms)) not in levels:
            return
        native_id = element.attrib["id"].strip()
        names = tuple(filter(None, (native_id, _value(terms, _TITLE).strip())))
        precursors = [_Precursor(one.get("spectrumRef"), _terms(one, groups)) for one in element.iter("{*}precursor")]
        mzs = (_value(precursor.terms, term) for precursor in precursors for term in _PRECURSOR_MZ)
        last_stage = _last_stage(precursors, level) if level > 2 else precursors
        parent, first = last_stage[0] if last_stage else _Precursor(None, {})
        # OpenMS writes the filter line as a userParam.
        filter_line = _value(terms, _FILTER) or _value(terms, "filter string")
        reactions = [
            name for term in _ACTIVATIONS.keys() & (first if level > 2 else terms) for name in _ACTIVATIONS[term]
        ]
        visit(
            Spectrum(
                index=index,
                native_id=native_id,
                names=names,
                scan=next((scan for scan in map(scan_in, names) if scan is not None), None),
                level=level,
                parent=parent and parent.strip(),
                precursor_mzs=tuple(map(float, filter(None, mzs))),
                charge=int(charge) if (charge := number(_value(terms, _CHARGE))) and 0 < charge < 1000 else None,
                isolation_mz=(target := number(_value(first, _TARGET)) or None),
                isolation_window=_window(first, target),
                sps_mzs=tuple(filter(None, (_selected(one.terms) for one in last_stage))) if level > 2 else (),
                activation=activation(reactions, filter_line),
                filter_line=filter_line,
                retention_time=_seconds(terms),
                ion_mobility=number(_value(terms, _MOBILITY)),
                faims_voltage=faims_voltage(_value(terms, _FAIMS), filter_line),
                is_profile=_PROFILE in terms,
                arrays=partial(_arrays, source, element, groups),
            )
        )

    walk(
        source, {"referenceableParamGroup": group, "spectrum": freeing(spectrum), "chromatogram": free, "offset": free}
    )


def _terms(element: Element, groups: dict[str, _Terms]) -> _Terms:
    """The first parameter of each kind at or below an element: a cvParam by its term, a userParam by its name."""
    params = reversed(list(element.iter("{*}cvParam", "{*}userParam")))
    terms = {param.get("accession") or param.get("name"): param for param in params}
    for reference in element.iter("{*}referenceableParamGroupRef") if groups else ():
        terms = groups.get(reference.get("ref"), {}) | terms
    return terms


def _value(terms: _Terms, term: str) -> str:
    return str(terms[term].get("value", "")) if term in terms else ""


def _level(terms: _Terms) -> int:
    """The MS level, or 0 for what is no mass spectrum, such as that of a UV detector."""
    if not _OPTICAL.isdisjoint(terms):
        return 0
    if (level := number(_value(terms, _LEVEL))) is not None:
        return int(level)
    return 1 if _SURVEY in terms else 2


def _last_stage(precursors: list[_Precursor], level: int) -> list[_Precursor]:
    """Of an MSn scan's precursors, those selected in its parent. Converters list the earlier stages' too."""
    precursors = [one for one in precursors if _value(one.terms, "ms level") in ("", str(level - 1))]
    parents = [one.parent for one in precursors if one.parent]
    parent = max(parents, key=lambda name: scan_in(name) or 0, default=None)
    return [_Precursor(parent, one.terms) for one in precursors if one.parent in (parent, None)]


def _selected(precursor: _Terms) -> float | None:
    return next(filter(None, (number(_value(precursor, term)) for term in _PRECURSOR_MZ)), None)


def _window(precursor: _Terms, target: float | None) -> tuple[float, float] | None:
    below, above = number(_value(precursor, _BELOW)), number(_value(precursor, _ABOVE))
    if below is None or above is None or below + above <= 0 or not (centre := target or _selected(precursor)):
        return None
    return centre - below, centre + above


def _seconds(terms: _Terms) -> float | None:
    if (time := number(_value(terms, _TIME))) is None:
        return None
    return time * 60 if (terms[_TIME].get("unitAccession") or terms[_TIME].get("unitName")) in _MINUTE else time


def _arrays(source: InputFile, spectrum: Element, groups: dict[str, _Terms]) -> tuple[Floats, Floats]:
    arrays: dict[str, Floats] = {_MZ: np.empty(0), _INTENSITY: np.empty(0)}
    for array in spectrum.iter("{*}binaryDataArray"):
        terms = _terms(array, groups)
        for kind in arrays.keys() & terms.keys():
            if _READABLE.isdisjoint(terms):
                raise source.error(
                    "its peaks are compressed by another method than zlib, zstd or Numpress. "
                    "Convert it with `msconvert --zlib`."
                )
            arrays[kind] = _decode(array.findtext("{*}binary") or "", terms)
    return arrays[_MZ], arrays[_INTENSITY]


def _decode(text: str, terms: _Terms) -> Floats:
    data = unpack(text, "zlib" if not _ZLIB.isdisjoint(terms) else "zstd" if not _ZSTD.isdisjoint(terms) else "")
    if not data:
        return np.empty(0)
    for term in _NUMPRESS.keys() & terms.keys():
        return _NUMPRESS[term](data)
    kind = next((kind for term, kind in _TYPES.items() if term in terms), None)
    if kind is None:
        raise ValueError("an array does not state its number type")
    read = from_dictionary if _DICTIONARY in terms else unshuffled if _SHUFFLED in terms else np.frombuffer
    return np.asarray(read(data, kind), np.float64)
