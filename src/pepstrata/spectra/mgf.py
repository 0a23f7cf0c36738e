"""Mascot generic format. Only the headers are parsed until a spectrum's peaks are asked for.

pyteomics' reader converts every peak in Python, and takes several times as long.
"""

import re
from collections.abc import Container
from functools import partial

import numpy as np

from pepstrata.domain.spectrum_ids import scan_in
from pepstrata.files.input_file import InputFile
from pepstrata.files.text import LONGEST_LINE, chunks
from pepstrata.spectra.spectrum import Spectrum, Visitor, number
from pepstrata.stats.arrays import Floats

BEGIN = re.compile(rb"(?:^|[\r\n])[ \t]*BEGIN IONS[ \t]*(?=[\r\n])", re.IGNORECASE)
_BEGIN = re.compile(rb"\n[ \t]*BEGIN IONS[ \t]*(?=\n)", re.IGNORECASE)  # a fixed first letter is searched faster
_END = re.compile(rb"\n[ \t]*END IONS[ \t]*(?=\n)", re.IGNORECASE)
_HEADER = re.compile(rb"\n[ \t]*(\w[^\s=]*+)[ \t]*=([^\n]*)")
# A line that starts with a number, unless that starts a key, as in 1/K0=0.9.
_PEAK = re.compile(rb"\n[ \t]*(?=-?[\d.])(?![\d.]++(?:[ \t]*=|\S[^\n]*=))(\S+)(?:[ \t]+([-+\d.]\S*|(?i:nan|inf)\S*))?")
_NOT_FINITE = re.compile(rb"[-+]?(?:nan|inf|1\.#)", re.IGNORECASE)  # Windows writes -nan(ind) and 1.#INF
_PAIRS_ONLY = re.compile(rb"(?:\n++[\d.]++[ \t]++[\d.eE+]++[ \t]*+)++\n*+")
_FIRST_SCAN = re.compile(r"\d{1,12}(?=$|[-,\s])")
_ONE_CHARGE = re.compile(r"\+?(\d{1,2})(?:\.0*)? ?\+?")
_FIRST_TIME = re.compile(r"[\d.]+(?:[eE][-+]?\d+)?")
_MOBILITIES = (0.3, 3.0)  # of 1/K0; the field does not state its unit


def read_mgf(source: InputFile, visit: Visitor, levels: Container[int]) -> None:
    """Give each spectrum to `visit`. The format holds only MS2."""
    if 2 not in levels:
        return
    index, rest = 0, b""
    for chunk in chunks(source):
        *blocks, rest = _END.split(rest + chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
        for block in blocks:
            visit(_spectrum(source, block, index))
            index += 1
        if len(rest) > LONGEST_LINE:
            raise source.error(f"spectrum {index + 1:,} has no END IONS. Convert the raw file again.")
    block, *ended = _END.split(rest + b"\n")
    if ended:
        visit(_spectrum(source, block, index))
    elif BEGIN.search(block):
        raise source.error(f"ends inside spectrum {index + 1:,}. Copy or convert the file again.")


def _spectrum(source: InputFile, block: bytes, index: int) -> Spectrum:
    parts = _BEGIN.split(b"\n" + block)
    if len(parts) != 2:
        raise source.error(f"spectrum {index + 1:,} lacks its BEGIN IONS or END IONS. Convert the raw file again.")
    body = parts[1]
    found = _HEADER.findall(body, 0, _after_headers(body))
    pairs = [(key.decode(errors="replace").upper(), value.decode(errors="replace").strip()) for key, value in found]
    try:
        mzs = tuple(float(value.split()[0]) for key, value in pairs if key == "PEPMASS" and value)
    except ValueError:
        raise source.error(f"the PEPMASS of spectrum {index + 1:,} is not a number. Correct it.") from None
    headers = dict(pairs)
    title = headers.get("TITLE", "")
    scan = _FIRST_SCAN.match(headers.get("SCANS", ""))
    charge = _ONE_CHARGE.fullmatch(headers.get("CHARGE") or " ".join(headers.get("PEPMASS", "").split()[2:]))
    time = _FIRST_TIME.match(headers.get("RTINSECONDS", ""))
    mobility = number((headers.get("1/K0") or headers.get("ION_MOBILITY", "")).rpartition(" ")[2])
    return Spectrum(
        index=index,
        native_id=f"index={index}",
        names=(title,) if title else (),
        scan=int(scan[0]) if scan else scan_in(title),
        precursor_mzs=mzs,
        charge=int(charge[1]) if charge else None,
        retention_time=number(time[0]) if time else None,
        ion_mobility=mobility if mobility and _MOBILITIES[0] < mobility < _MOBILITIES[1] else None,
        arrays=partial(_arrays, source, body, index),
    )


def _after_headers(body: bytes) -> int:
    """The end of the last line that has an equals sign."""
    end = body.find(b"\n", max(body.rfind(b"="), 0))
    return len(body) if end < 0 else end


def _arrays(source: InputFile, body: bytes, index: int) -> tuple[Floats, Floats]:
    lines = body[_after_headers(body) :]
    try:
        if _PAIRS_ONLY.fullmatch(lines) and not _PEAK.search(body, 0, len(body) - len(lines)):
            numbers = np.array(lines.split(), dtype=np.float64)
        else:  # with charges, comments or no intensities
            numbers = np.array([(float(mz), _height(height)) for mz, height in _PEAK.findall(body)]).ravel()
    except ValueError:
        raise source.error(f"a peak of spectrum {index + 1:,} is not a pair of numbers. Correct it.") from None
    return numbers[::2], numbers[1::2]


def _height(text: bytes) -> float:
    return np.nan if _NOT_FINITE.match(text) else float(text or 1)
