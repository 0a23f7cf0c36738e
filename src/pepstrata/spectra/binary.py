"""The base64 arrays of mzML and mzXML."""

import base64
import struct
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MAX_BYTES = 1 << 26
_INCOMPLETE = "an array is cut short or too long"


def unpack(text: str, compression: str = "") -> bytes:
    """`compression` is "zlib", "zstd" or ""."""
    data = base64.b64decode(text)
    if not compression or not data:
        return data
    return _from_zstd(data) if compression == "zstd" else _from_zlib(data)


def _from_zlib(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(data, _MAX_BYTES)
    except zlib.error as error:
        raise ValueError(str(error)) from None
    if not inflater.eof:
        raise ValueError(_INCOMPLETE)
    return data


def _from_zstd(data: bytes) -> bytes:
    import zstandard

    try:
        if zstandard.frame_content_size(data) > _MAX_BYTES:
            raise ValueError(_INCOMPLETE)
        return zstandard.ZstdDecompressor().decompress(data, max_output_size=_MAX_BYTES)
    except zstandard.ZstdError as error:
        raise ValueError(str(error)) from None


def unshuffled(data: bytes, kind: str) -> NDArray[Any]:
    """Numbers that are stored as all their first bytes, then all their second bytes, and so on."""
    width = np.dtype(kind).itemsize
    if len(data) % width:
        raise ValueError(_INCOMPLETE)
    return np.frombuffer(np.frombuffer(data, np.uint8).reshape(width, len(data) // width).T.tobytes(), kind)


def from_dictionary(data: bytes, kind: str) -> NDArray[Any]:
    """Where the indices start, the number of distinct values, those values, and an index for each; both shuffled."""
    if len(data) < 16:
        raise ValueError(_INCOMPLETE)
    start, distinct = struct.unpack_from("<QQ", data)
    if not distinct:
        return np.empty(0, kind)
    values = unshuffled(data[16:start], kind)
    width = next((width for width in (1, 2) if distinct <= 256**width), 4)
    indices = unshuffled(data[start:], f"<u{width}")
    if len(values) != distinct or indices.max(initial=0) >= distinct:
        raise ValueError(_INCOMPLETE)
    return np.asarray(values[indices])
