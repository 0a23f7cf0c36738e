import gzip
from dataclasses import replace

import numpy as np
import pytest
from pyteomics import mzml as peer
from spectrum_files import Scan, mgf, mzml, mzxml

from pepstrata.spectra import check_spectra
from pepstrata.spectra.files import read_spectra


@pytest.fixture
def read(tmp_path):
    def read(text, levels=(1, 2, 3)):
        (tmp_path / "a").write_text(text)
        found = []
        read.warnings = read_spectra(tmp_path / "a", lambda one: found.append((one, one.peaks())), levels)
        return found

    return read


def term(accession, value=""):
    return f'<cvParam accession="MS:{accession}" value="{value}"/>'


def precursor(parent, mz, more=""):
    reference = f' spectrumRef="{parent}"' if parent else ""
    return f"<precursor{reference}>{term(1000744, mz)}{more}</precursor>"


def test_levels_parents_and_windows_of_mzml(read):
    window = term(1000827, 500.75) + term(1000828, 0.5) + term(1000829, 1.0)
    stages = precursor("scan=2", 700, term(1000422)) + precursor("", 800) + precursor("scan=1", 500.25, term(1000133))
    scans = [
        Scan("scan=1", None, level=1, filter="FTMS + p NSI cv=-45.00 Full ms"),
        Scan("scan=2", None, terms=precursor("scan=1", 500.25, window + term(1000133))),
        Scan("scan=3", None, level=3, terms=stages),
    ]
    (ms1, _), (ms2, _), (ms3, _) = read(mzml(scans))
    assert (ms1.level, ms1.parent, ms1.faims_voltage) == (1, None, -45)
    assert (ms2.parent, ms2.isolation_mz, ms2.isolation_window, ms2.sps_mzs) == ("scan=1", 500.75, (500.25, 501.75), ())
    assert (ms3.level, ms3.parent, ms3.sps_mzs, ms3.activation) == (3, "scan=2", (700, 800), "HCD")
    assert [spectrum.index for spectrum, _ in read(mzml(scans), [1, 3])] == [0, 2]


def test_levels_parents_and_windows_of_mzxml(read):
    scans = [Scan("", 500.25, scans=number, level=number, time=1) for number in (1, 2, 3)]
    text = mzxml(scans).replace('msLevel="2"', 'msLevel="2" filterLine="ITMS + c d Full ms2 500.75@cid35.00 [1-2]"')
    sps = '<precursorMz precursorScanNum="2">700</precursorMz><precursorMz precursorScanNum="2">800</precursorMz>'
    start, _, end = text.rpartition("<precursorMz ")
    text = f'{start}{sps}<precursorMz precursorScanNum="1" {end}'.replace("Charge", 'Charge="2" windowWideness', 1)
    _, (ms2, _), (ms3, _) = read(text)
    assert (ms2.parent, ms2.isolation_window, ms2.scan_type) == ("scan=1", (499.75, 501.75), "ITMS CID")
    assert (ms3.parent, ms3.sps_mzs) == ("scan=2", (700, 800))


def test_a_real_ms3_file_reads_as_pyteomics_reads_it(shared_data):
    path, found = shared_data / "isobaric" / "tmt10_ms3.mzML.gz", []
    read_spectra(path, lambda one: found.append((one, one.arrays())), (1, 2, 3))
    with gzip.open(path) as file:
        for (spectrum, arrays), other in zip(found, peer.MzML(file, use_index=False, cv=_NoTerms()), strict=True):
            assert (spectrum.native_id, spectrum.level) == (other["id"], int(other["ms level"]))
            assert np.array_equal(arrays, [other["m/z array"], other["intensity array"]])
            if spectrum.level > 1:
                assert spectrum.parent == other["precursorList"]["precursor"][0]["spectrumRef"]


class _NoTerms(dict):
    """Keeps pyteomics from fetching the vocabulary."""

    def __missing__(self, key):
        return type("Term", (), {"relationship": (), "name": key})()


@pytest.mark.parametrize(
    ("terms", "line", "expected"),
    [
        ([1000598], "", "ETD"),
        ([1002631], "", "EThcD"),
        ([1000598, 1002678], "", "EThcD"),
        ([1000598, 1000422], "", "EThcD"),
        ([1000598, 1002679], "", "ETciD"),
        ([1000598], "FTMS + c NSI d sa Full ms2 500.00@etd50.00@hcd20.00 [100.00-2000.00]", "FTMS EThcD"),
        ([1000598], "ITMS + c NSI d sa Full ms2 500.00@etd100.00 [50.00-2000.00]", "ITMS ETciD"),
        ([1000133], "FTMS + c NSI d Full ms2 500.00@hcd30.00 [100.00-2000.00]", "FTMS HCD"),
    ],
)
def test_activations_are_told_apart(read, terms, line, expected):
    [(spectrum, _)] = read(mzml([Scan("scan=1", 500.0, filter=line, terms="".join(map(term, terms)))]))
    assert spectrum.scan_type == expected


@pytest.mark.parametrize("mark", [term(1000804), term(1000806), term(1000511, 0)])
def test_a_uv_spectrum_is_passed_over(read, tmp_path, mark):
    text = mzml([Scan("uv", None, level=9), Scan("scan=1", 500.0)]).replace("MS:1000514", "MS:1000786", 1)
    text = text.replace('<cvParam cvRef="MS" accession="MS:1000511" name="" value="9"/>', mark)
    assert [(spectrum.native_id, spectrum.index) for spectrum, _ in read(text)] == [("scan=1", 1)]
    check_spectra([tmp_path / "a"])


@pytest.mark.parametrize("write", [mgf, mzml, mzxml])
def test_invalid_peaks_are_dropped_and_counted(read, write):
    scan = Scan("scan=1", 500.0, (100, 200, 300, 400, 500, 600), (np.nan, 2, np.inf, -1, 0, 6), scans=1, time=1)
    (_, peaks), _ = read(write([scan, replace(scan, intensity=(1, 2, 3, 4, 5, 6))]))
    assert np.array_equal(peaks, [[200, 600], [2, 6]])
    assert read.warnings[0].startswith("a: 3 peak(s) in 1 of its spectra were dropped")


@pytest.mark.parametrize("charge", ["2+", "2.0+", "+2", "2", "2.0"])
def test_mgf_keys_that_start_with_a_digit_and_charges_with_a_point(read, charge):
    text = f"BEGIN IONS\nPEPMASS=400.5\nCHARGE={charge}\n1/K0=0.85\n2ND KEY=x y\n3=4\n100 7\n150 1.#INF\nEND IONS\n"
    [(spectrum, peaks)] = read(text)
    assert (spectrum.charge, spectrum.ion_mobility, spectrum.invalid_peaks) == (2, 0.85, 1)
    assert np.array_equal(peaks, [[100], [7]])
