import gzip
import lzma
import zlib
from pathlib import Path

import numpy as np
import pynumpress
import pytest
from pyteomics import mgf as peer
from pyteomics import mzxml as peer_mzxml
from spectrum_files import Scan, mgf, mzml, mzxml

from pepstrata.errors import InputError
from pepstrata.spectra import check_spectra
from pepstrata.spectra.files import read_spectra, run_files, spectrum_files_for
from pepstrata.tables.search import Search
from pepstrata.tables.table import Meta

EXAMPLE = Path(__file__).parents[2] / "examples" / "BSA1.mgf.gz"
SCANS = [
    Scan("controllerType=0 controllerNumber=1 scan=7", None, level=1),
    Scan(
        "controllerType=0 controllerNumber=1 scan=8", 500.25, (300.5, 100.25, 150.0), (3.0, 1.0, 0.0), filter="ITMS + c"
    ),
    Scan("spectrum=9", 600.5, (), ()),
]


def read(path):
    found = []
    read_spectra(path, lambda spectrum: found.append((spectrum, spectrum.peaks())))
    return found


def test_the_example_reads_as_pyteomics_reads_it():
    with gzip.open(EXAMPLE, "rt") as file:
        expected = list(peer.MGF(file))
    found = read(EXAMPLE)
    assert len(found) == len(expected) > 1000
    for (spectrum, peaks), other in zip(found, expected, strict=True):
        assert spectrum.names == (other["params"]["title"],)
        assert spectrum.scan == int(other["params"]["scans"])
        assert spectrum.precursor_mzs == other["params"]["pepmass"][:1]
        assert (spectrum.retention_time, spectrum.charge) == (
            other["params"]["rtinseconds"],
            *other["params"]["charge"],
        )
        real = other["intensity array"] > 0
        assert np.array_equal(peaks, [other["m/z array"][real], other["intensity array"][real]])


@pytest.mark.parametrize(
    ("bits", "compressed", "pack"), [(64, True, bytes), (32, False, gzip.compress), (32, True, lzma.compress)]
)
def test_mzml_gives_sorted_peaks_of_msms_spectra(tmp_path, bits, compressed, pack):
    (tmp_path / "a").write_bytes(pack(mzml(SCANS, bits, compressed).encode()))
    (first, peaks), (second, none) = read(tmp_path / "a")
    assert (first.index, first.scan, first.precursor_mzs, first.scan_type) == (1, 8, (500.25,), "ITMS")
    assert np.array_equal(peaks, [[100.25, 300.5], [1, 3]])
    assert (second.names, second.scan, second.scan_type, len(none.mz)) == (("spectrum=9",), None, "", 0)


@pytest.mark.parametrize(("ending", "encoding"), [("\r\n", "utf-8-sig"), ("\r", "cp1252"), ("\n", "utf-16")])
def test_mgf_as_other_systems_save_it(tmp_path, ending, encoding):
    text = "BEGIN IONS\nTITLE=µ=1\nSCANS=12-14\nPEPMASS=400.5\t20\n100.5\t7\t1+\n200\nEND IONS"
    (tmp_path / "a.mgf").write_bytes(text.replace("\n", ending).encode(encoding))
    [(spectrum, peaks)] = read(tmp_path / "a.mgf")
    assert (spectrum.names, spectrum.scan, spectrum.precursor_mzs) == (("µ=1",), 12, (400.5,))
    assert np.array_equal(peaks, [[100.5, 200], [7, 1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not mzML, mzXML or MGF"),
        (">P1\nPEPTIDEK\n", "not mzML, mzXML or MGF"),
        (mzml(SCANS[:1]), "holds no MS/MS spectrum"),
        (mzml(SCANS).replace("MS:1000574", "MS:1003090"), "another method than zlib"),
        (mzml(SCANS).replace("<binary>eJ", "<binary>AA"), "cannot be read"),
        (mzml(SCANS).replace("<mzML", '<!DOCTYPE mzML [<!ENTITY e SYSTEM "other.txt">]><mzML'), "entities"),
        (mgf(SCANS).replace("100.0 1.0", "1.0.0 1"), "not a pair of numbers"),
        ("BEGIN IONS\nPEPMASS=heavy\nEND IONS\n", "PEPMASS"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_are_refused_before_any_work(tmp_path, text, message):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(InputError, match=f"bad: .*{message}"):
        check_spectra([EXAMPLE, tmp_path / "bad"])


def test_missing_files_and_folders_are_refused(tmp_path):
    for path, message in ((tmp_path / "none.mgf", "no such file"), (tmp_path, "is a folder")):
        with pytest.raises(InputError, match=message):
            check_spectra([path])


@pytest.mark.parametrize("text", [mgf(SCANS)[:-12], mgf(SCANS).replace("END IONS", "", 1), mzml(SCANS)[:-40]], ids=len)
def test_a_damaged_file_is_not_read_in_part(tmp_path, text):
    (tmp_path / "cut").write_text(text)
    with pytest.raises(InputError, match="cut: "):
        read(tmp_path / "cut")


def test_files_belong_to_runs_by_name_by_former_name_or_by_title(tmp_path):
    common = {"sha256": "", "format": "pin", "engine": "e", "scores": [], "features": [], "primary": ""}
    searches = [Search(file=file, runs=[run], **common) for file, run in (("a.pin", "a"), ("b.pin", "liver"))]
    searches += [Search(file="all.pin", runs=["d", "e"], **common)]
    contents = {"a.mzML.gz": [], "b.mgf": [], "c.mgf": ["c.1.1.2"], "merged.mgf": ["a.1.1.2", "d.1.1.2", "e.1.1.2"]}
    for name, titles in contents.items():
        (tmp_path / name).write_text(mgf([Scan(title, 400) for title in titles or ["x"]]))
    files = run_files([tmp_path / name for name in [*contents, "b.mgf"]], Meta(step="", searches=searches))
    assert [(file.path.name, file.run, file.origin) for file in files] == [
        ("a.mzML.gz", "a", None),
        ("b.mgf", "liver", None),
        ("merged.mgf", "d", "d"),
        ("merged.mgf", "e", "e"),
    ]


def test_fragpipes_copies_belong_to_their_run(tmp_path):
    common = {"sha256": "", "format": "pin", "engine": "e", "scores": [], "features": [], "primary": ""}
    searches = [Search(file="all.pin", runs=["a", "b", "b_calibrated", "c_uncalibrated", "d"], **common)]
    names = ["a_calibrated.mzML", "a_uncalibrated.mgf", "b.mgf", "b_calibrated.mgf", "c.mzML", "merged.mgf"]
    for name in names:
        (tmp_path / name).write_text(mgf([Scan("d_uncalibrated.1.1.2", 400)]))
    files = run_files([tmp_path / name for name in names], Meta(step="", searches=searches))
    assert [file.run for file in files] == ["a", "a", "b", "b_calibrated", "c_uncalibrated", "d"]


def test_the_samplesheet_names_a_file_before_the_run_does():
    common = {"sha256": "", "format": "pin", "engine": "e", "scores": [], "features": [], "primary": ""}
    searches = [
        Search(file="a.pin", runs=["a"], samples={"a": {"spectra": "b.mgf"}}, **common),
        Search(file="c.pin", runs=["c"], **common),
    ]
    meta = Meta(step="", searches=searches)
    assert spectrum_files_for(meta, ["a.mgf", "b.mgf", "c.mzXML.gz", "d.mgf"]) == ["b.mgf", "c.mzXML.gz"]
    assert spectrum_files_for(meta, ["b.mgf", "merged.mgf"]) == ["b.mgf", "merged.mgf"]


@pytest.mark.parametrize(("bits", "compressed"), [(32, False), (64, True)])
def test_mzxml_reads_as_pyteomics_reads_it(tmp_path, bits, compressed):
    scans = [
        Scan("", 400.5 + n, (100.5 + n, 300.25), (n + 1.0, 7.0), scans=10 + n, level=2 if n % 3 else 1, time=6.5 * n)
        for n in range(100)
    ]
    (tmp_path / "a.mzXML").write_text(mzxml(scans, bits, compressed))
    with peer_mzxml.MzXML(str(tmp_path / "a.mzXML"), use_index=False) as reader:
        expected = [scan for scan in reader if scan["msLevel"] == 2]
    found = read(tmp_path / "a.mzXML")
    assert len(found) == len(expected) == 66
    for (spectrum, peaks), other in zip(found, expected, strict=True):
        assert (spectrum.scan, spectrum.index) == (int(other["num"]), int(other["num"]) - 10)
        assert spectrum.retention_time == pytest.approx(60 * other["retentionTime"])
        assert spectrum.precursor_mzs == (other["precursorMz"][0]["precursorMz"],)
        assert (spectrum.charge, spectrum.scan_type) == (2, "HCD")
        assert np.array_equal(peaks, [other["m/z array"], other["intensity array"]])


@pytest.mark.parametrize(
    ("linear", "logged", "pack", "compressed"),
    [(1002312, 1002314, bytes, False), (1002746, 1002748, zlib.compress, False), (1002312, 1002314, bytes, True)],
)
def test_numpress_alone_and_with_zlib(tmp_path, linear, logged, pack, compressed):
    scan = Scan("scan=1", 500.0, (100.12345, 250.5, 999.87654), (10.0, 2000.0, 35.0))
    encoders = {
        1000514: (linear, lambda values: pack(pynumpress.encode_linear(np.array(values), 1e6).tobytes())),
        1000515: (logged, lambda values: pack(pynumpress.encode_slof(np.array(values), 8000.0).tobytes())),
    }
    (tmp_path / "a.mzML").write_text(mzml([scan], compressed=compressed, encoders=encoders))
    [(_, peaks)] = read(tmp_path / "a.mzML")
    assert peaks.mz == pytest.approx(scan.mz, abs=1e-5)
    assert peaks.intensity == pytest.approx(scan.intensity, rel=1e-3)


@pytest.mark.parametrize("size", [3, 9, 14, 17])
def test_a_cut_numpress_array_is_refused(tmp_path, size):
    data = pynumpress.encode_linear(np.array([100.12345, 250.5, 999.87654]), 1e6).tobytes()
    encoders = dict.fromkeys((1000514, 1000515), (1002312, lambda _: data[:size]))
    (tmp_path / "a.mzML").write_text(mzml([Scan("scan=1", 500.0)], compressed=False, encoders=encoders))
    with pytest.raises(InputError, match="Numpress"):
        read(tmp_path / "a.mzML")


def test_mzml_states_time_mobility_voltage_and_activation(tmp_path):
    terms = (
        '<cvParam accession="MS:1000016" value="1.5" unitAccession="UO:0000031"/><cvParam accession="MS:1000598"/>'
        '<cvParam accession="MS:1002815" value="0.95"/><cvParam accession="MS:1001581" value="-45"/>'
    )
    seconds = '<cvParam accession="MS:1000016" value="1.5" unitAccession="UO:0000010"/>'
    scans = [Scan("scan=1", 500.0, filter="ITMS + c", terms=terms), Scan("scan=2", 500.0, terms=seconds)]
    (tmp_path / "a.mzML").write_text(mzml(scans))
    (one, _), (other, _) = read(tmp_path / "a.mzML")
    assert (one.retention_time, one.ion_mobility, one.faims_voltage, one.scan_type) == (90, 0.95, -45, "ITMS ETD")
    assert (other.retention_time, other.ion_mobility, other.native_id) == (1.5, None, "scan=2")


def test_a_profile_becomes_centroids(tmp_path):
    mz = np.arange(199.9, 200.4, 0.005)
    intensity = sum(height * np.exp(-(((mz - at) / 0.012) ** 2)) for at, height in ((200.0012, 10), (200.3031, 4)))
    scan = Scan("scan=1", 500.0, mz, intensity.round(6), terms='<cvParam accession="MS:1000128"/>')
    (tmp_path / "a.mzML").write_text(mzml([scan]))
    assert read(tmp_path / "a.mzML")[0][1].mz == pytest.approx([200.0012, 200.3031], abs=2e-4)
