import struct

import numpy as np
import pynumpress
import pytest
import zstandard
from spectrum_files import Scan, mzml

from pepstrata.errors import InputError
from pepstrata.spectra import numpress
from pepstrata.spectra.files import read_spectra


def shuffled(values, kind):
    data = np.array(values, kind).tobytes()
    width = np.dtype(kind).itemsize
    return b"".join(data[byte::width] for byte in range(width))


def dictionary(values):
    distinct, indices = np.unique(values, return_inverse=True)
    head = struct.pack("<QQ", 16 + 8 * len(distinct), len(distinct))
    return head + shuffled(distinct, "<f8") + shuffled(indices, "u1" if len(distinct) <= 256 else "<u2")


ENCODINGS = {
    1003780: lambda values: np.array(values).tobytes(),
    1003781: lambda values: shuffled(values, "<f8"),
    1003782: dictionary,
    1003783: lambda values: pynumpress.encode_linear(np.array(values), 1e6).tobytes(),
    1003784: lambda values: pynumpress.encode_pic(np.array(values)).tobytes(),
    1003785: lambda values: pynumpress.encode_slof(np.array(values), 8000.0).tobytes(),
}


def read(path, term, encode, scan):
    encoders = dict.fromkeys((1000514, 1000515), (term, encode))
    path.write_text(mzml([scan], compressed=False, encoders=encoders).replace('"MS:1000576"', '"MS:1000130"'))
    found = []
    read_spectra(path, lambda spectrum: found.append(spectrum.peaks()))
    return found[0]


@pytest.mark.parametrize("size", [3, 256, 257])
@pytest.mark.parametrize("term", ENCODINGS)
def test_zstd_arrays(tmp_path, term, size):
    scan = Scan("scan=1", 500.0, 100.0 + 3 * np.arange(size), 1.0 + np.arange(size) % 7)
    peaks = read(tmp_path / "a", term, lambda values: zstandard.compress(ENCODINGS[term](values)), scan)
    assert np.allclose(peaks, [scan.mz, scan.intensity], rtol=2e-4 if term == 1003785 else 0, atol=0)


@pytest.mark.parametrize(
    ("term", "data"),
    [
        (1003780, zstandard.compress(bytes(range(64)))[:-3]),
        (1003781, zstandard.compress(bytes(13))),
        (1003782, zstandard.compress(dictionary([1.0, 2.0]) + b"\x07")),
        (1003782, zstandard.compress(dictionary([1.0, 2.0])[:24])),
    ],
    ids=["frame", "shuffled", "index", "values"],
)
def test_damaged_zstd_arrays_are_refused(tmp_path, term, data):
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "a", term, lambda _: data, Scan("scan=1", 500.0))


@pytest.mark.parametrize("size", [2, 3, 4, 50, 501])
def test_numpress_decodes_as_its_reference_library_does(size):
    rng = np.random.default_rng(size)
    mz, counts = np.sort(rng.uniform(100, 2000, size)), (10 ** rng.uniform(-1, 9, size)).round()
    linear, integers = pynumpress.encode_linear(mz, 4e5), pynumpress.encode_pic(counts)
    logged = pynumpress.encode_slof(counts, 3000.0)
    assert np.array_equal(numpress.decode_linear(linear.tobytes()), pynumpress.decode_linear(linear))
    assert np.array_equal(numpress.decode_integers(integers.tobytes()), counts)
    assert numpress.decode_logged(logged.tobytes()) == pytest.approx(pynumpress.decode_slof(logged), rel=1e-12)


def test_numpress_of_one_value_and_of_none():
    assert numpress.decode_linear(struct.pack(">d", 100.0) + struct.pack("<I", 12345)).tolist() == [123.45]
    assert numpress.decode_linear(struct.pack(">d", 100.0)).size == 0
