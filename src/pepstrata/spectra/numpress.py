"""MS-Numpress (Teleman et al., Mol. Cell. Proteomics 2014), decoded with numpy."""

import numpy as np

from pepstrata.stats.arrays import Floats, Ints

_CUT = "a Numpress array is cut short"
# An integer is a half-byte that says how many of its eight follow, and then those, the lowest first. The rest are 0, or
# 0xf if the first is above 8.
_DIGITS = np.array([8 - head if head <= 8 else 16 - head for head in range(16)])
_PLACES = np.arange(8)


def decode_linear(data: bytes) -> Floats:
    """A scale, two values, and each further value's distance from the line through the two before it."""
    if len(data) < 16 and len(data) not in (8, 12):
        raise ValueError(_CUT)
    scale = _scale(data)
    first = np.frombuffer(data[8:16], "<u4").astype(np.int64)
    if len(first) < 2:
        return first / scale
    slopes = np.cumsum(np.append(first[1] - first[0], _integers(data[16:]).view(np.int32)))
    return np.asarray(np.cumsum(np.append(first[0], slopes)) / scale)


def decode_integers(data: bytes) -> Floats:
    return _integers(data).astype(np.float64)


def decode_logged(data: bytes) -> Floats:
    """A scale, and log(value + 1) times that scale in 16 bits each."""
    if len(data) < 8 or len(data) % 2:
        raise ValueError(_CUT)
    with np.errstate(over="ignore"):  # infinite peaks are dropped and counted
        return np.asarray(np.expm1(np.frombuffer(data[8:], "<u2") / _scale(data)))


def _scale(data: bytes) -> float:
    # Encoders give an array of zeros no usable scale.
    return float(np.frombuffer(data[:8], ">f8")[0]) or 1.0


def _integers(data: bytes) -> Ints:
    packed = np.frombuffer(data, np.uint8)
    halves = np.column_stack([packed >> 4, packed & 15]).ravel()
    lengths = (_DIGITS[halves] + 1).astype(np.uint8).tobytes()
    starts, place, end = [], 0, len(halves)
    while place < end:
        starts.append(place)
        place += lengths[place]
    if place > end and (starts.pop() != end - 1 or halves[-1]):  # a last 0 only fills the byte
        raise ValueError(_CUT)
    heads = np.array(starts, dtype=np.int64)[:, None]
    digits = halves.take(heads + 1 + _PLACES, mode="clip")
    digits = np.where(_DIGITS[halves[heads]] > _PLACES, digits, np.where(halves[heads] > 8, 15, 0))
    return np.asarray(digits @ (16 ** _PLACES.astype(np.int64))).astype(np.uint32)
