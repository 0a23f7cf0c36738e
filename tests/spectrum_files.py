"""Writing small mzML, mzXML and MGF files."""

import base64
import zlib
from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

import numpy as np


@dataclass
class Scan:
    name: str
    precursor: float | None
    mz: tuple = (100.0, 200.0)
    intensity: tuple = (1.0, 2.0)
    scans: int | None = None
    level: int = 2
    filter: str = ""
    time: float | None = None  # seconds
    terms: str = ""  # further cvParams
    # Only in mzML:
    parent: str = ""
    window: tuple = ()  # the isolation target, and the offsets below and above it
    sps: tuple = ()  # further precursors


def mgf(scans):
    lines = ["# a comment", "MASS=Monoisotopic"]
    for scan in scans:
        headers = {"TITLE": scan.name, "SCANS": scan.scans, "PEPMASS": scan.precursor and f"{scan.precursor} 1000"}
        headers["RTINSECONDS"] = scan.time
        peaks = (f"{mz} {intensity}" for mz, intensity in zip(scan.mz, scan.intensity, strict=True))
        lines += ["BEGIN IONS", *(f"{key}={value}" for key, value in headers.items() if value), *peaks, "END IONS", ""]
    return "\n".join(lines)


def _term(accession, value="", name=""):
    return f'<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value={quoteattr(str(value))}/>'


def _precursors(scan):
    start = f"<precursor spectrumRef={quoteattr(scan.parent)}>" if scan.parent else "<precursor>"
    window = "".join(_term(1000827 + n, value) for n, value in enumerate(scan.window))
    start += f"<isolationWindow>{window}</isolationWindow>" if window else ""
    return "".join(
        f"{start}<selectedIonList><selectedIon>{_term(1000744, mz)}</selectedIon></selectedIonList></precursor>"
        for mz in (scan.precursor, *scan.sps)
    )


def mzml(scans, bits=64, compressed=True, encoders=None):
    """The arrays' number type and compression stand in a parameter group, as some converters write them.

    `encoders` gives each kind of array a term and a function to bytes of its own.
    """

    def array(kind, values):
        data = np.array(values, dtype=f"<f{bits // 8}").tobytes()
        term, data = (_term(encoders[kind][0]), encoders[kind][1](values)) if encoders else ("", data)
        text = base64.b64encode(zlib.compress(data) if compressed else data).decode()
        group = '<referenceableParamGroupRef ref="arrays"/>'
        return f"<binaryDataArray>{group}{_term(kind)}{term}<binary>{text}</binary></binaryDataArray>"

    spectra = []
    for index, scan in enumerate(scans):
        spectra.append(
            f'<spectrum index="{index}" id={quoteattr(scan.name)}>{_term(1000511, scan.level)}'
            f"<scanList><scan>{_term(1000512, scan.filter)}{scan.terms}</scan></scanList>"
            + (f"<precursorList>{_precursors(scan)}</precursorList>" if scan.precursor else "")
            + f"<binaryDataArrayList>{array(1000514, scan.mz)}{array(1000515, scan.intensity)}</binaryDataArrayList>"
            "</spectrum>\n"
        )
    group = _term(1000523 if bits == 64 else 1000521) + _term(1000574 if compressed else 1000576)
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">'
        f'<referenceableParamGroupList><referenceableParamGroup id="arrays">{group}</referenceableParamGroup>'
        f"</referenceableParamGroupList><run><spectrumList>\n{''.join(spectra)}</spectrumList></run></mzML>"
    )


def mzxml(scans, bits=32, compressed=False):
    """MS/MS scans are nested in the survey scan before them."""
    parts, nested = [], False
    for scan in scans:
        data = np.array([scan.mz, scan.intensity]).T.astype(f">f{bits // 8}").tobytes()
        text = base64.b64encode(zlib.compress(data) if compressed else data).decode()
        precursor = f'<precursorMz precursorCharge="2" activationMethod="HCD">{scan.precursor}</precursorMz>'
        parts.append(
            "</scan>" * (nested and scan.level == 1)
            + f'<scan num="{scan.scans}" msLevel="{scan.level}" retentionTime="PT{scan.time}S">'
            + precursor * (scan.level > 1)
            + f'<peaks precision="{bits}" byteOrder="network" compressionType="{"zlib" if compressed else "none"}">'
            + f"{text}</peaks>"
            + "</scan>\n" * (scan.level > 1)
        )
        nested |= scan.level == 1
    namespace = "http://sashimi.sourceforge.net/schema_revision/mzXML_3.2"
    body = "".join(parts) + "</scan>" * nested
    return f'<?xml version="1.0"?>\n<mzXML xmlns="{namespace}"><msRun>{body}</msRun></mzXML>'
