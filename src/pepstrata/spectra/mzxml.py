"""mzXML, with its MS/MS scans nested in their survey scans or not.

pyteomics' reader holds every scan until the next survey scan, and so the whole of a file that has none.
"""

import re
from collections.abc import Container
from functools import partial
from itertools import count

import numpy as np

from pepstrata.files.input_file import InputFile
from pepstrata.files.xml import Element, free, walk
from pepstrata.spectra.binary import unpack
from pepstrata.spectra.spectrum import Spectrum, Visitor, activation, faims_voltage, isolated_mzs, number
from pepstrata.stats.arrays import Floats

_DURATION = re.compile(r"PT(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.eE+-]+)S)?")
_TYPES = {"32": ">f4", "64": ">f8"}


def read_mzxml(source: InputFile, visit: Visitor, levels: Container[int]) -> None:
    """Give each spectrum of these MS levels to `visit`."""
    positions = count()

    # A scan's peaks come before its nested scans, so this sees the scans in the file's order.
    def peaks(element: Element) -> None:
        scan = element.getparent()
        if element.get("contentType", "m/z-int") != "m/z-int":
            raise source.error("its peaks are not pairs of m/z and intensity. Convert it to mzML with msconvert.")
        index, level = next(positions), int(number(scan.get("msLevel")) or 2)
        if level in levels:
            visit(_spectrum(scan, element, index, level))

    def free_outermost(scan: Element) -> None:
        if scan.getparent().tag != scan.tag:
            free(scan)

    walk(source, {"peaks": peaks, "scan": free_outermost, "offset": free})


def _spectrum(scan: Element, peaks: Element, index: int, level: int) -> Spectrum:
    precursors = [precursor for precursor in scan.iterchildren("{*}precursorMz") if precursor.text]
    # An MS3 scan may list the precursor of its MS2 scan too, which was selected in an earlier scan.
    parents = [int(number(precursor.get("precursorScanNum")) or 0) for precursor in precursors]
    last_stage = [one for one, parent in zip(precursors, parents, strict=True) if parent in (0, max(parents))]
    first = last_stage[0].attrib if last_stage else {}
    outer = scan.getparent()
    parent = max(parents, default=0) or (outer.get("num") if outer.tag == scan.tag else None)
    filter_line, native_id = scan.get("filterLine", ""), f"scan={int(scan.attrib['num'])}"
    # precursorMz may be the monoisotopic peak, so only the filter line knows the window's centre.
    target = next(reversed(isolated_mzs(filter_line)), None)
    width = number(first.get("windowWideness"))
    centre = width and (target or float(last_stage[0].text))
    return Spectrum(
        index=index,
        native_id=native_id,
        names=(native_id,),
        scan=int(scan.attrib["num"]),
        level=level,
        parent=f"scan={int(parent)}" if parent else None,
        precursor_mzs=tuple(float(precursor.text) for precursor in precursors),
        charge=int(charge) if (charge := number(first.get("precursorCharge"))) and 0 < charge < 1000 else None,
        isolation_mz=target,
        isolation_window=(centre - width / 2, centre + width / 2) if width and centre else None,
        sps_mzs=tuple(float(precursor.text) for precursor in last_stage) if level > 2 else (),
        activation=activation(list(filter(None, re.split("[+/]", first.get("activationMethod", "")))), filter_line),
        filter_line=filter_line,
        retention_time=_seconds(scan.get("retentionTime", "")),
        faims_voltage=faims_voltage(scan.get("compensationVoltage"), filter_line),
        is_profile=scan.get("centroided") in ("0", "false"),
        arrays=partial(_arrays, peaks),
    )


def _seconds(duration: str) -> float | None:
    if not (parts := _DURATION.fullmatch(duration)):
        return None
    return sum((number(part) or 0) * unit for part, unit in zip(parts.groups(), (3600, 60, 1), strict=True))


def _arrays(element: Element) -> tuple[Floats, Floats]:
    data = unpack(element.text or "", "zlib" if element.get("compressionType") == "zlib" else "")
    pairs = np.frombuffer(data, dtype=_TYPES[element.get("precision", "32")]).astype(np.float64)
    return pairs[::2], pairs[1::2]
