"""Replies as bytes. web/wire.js reads them.

A reply is made of parts, each packed by itself, so that visitors can share one. Joined, they are
one raw deflate stream. Inflated, a part is two lengths, a JSON text, and the bytes of its arrays.
An array stands in the text as {"$": [offset, bytes a value, *shape]}, and its bytes come in
planes, the lowest of every value first, which deflate far better. Plain arrays are float32, which
is all that a plot can show.
"""

import json
import struct
import zlib
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from app.protocol import Reply, Rounded
from solver.arrays import Real

GAP = 2**21  # the code of a NaN; other codes are at most half of it
_LARGEST = 1e37
_LAST_BLOCK = b"\x03\x00"


def _floats(values: Real) -> Real:
    with np.errstate(over="ignore"):
        return values.astype("<f4").clip(-_LARGEST, _LARGEST)


def _residuals(curves: Rounded) -> tuple[Real, dict[str, Any]]:
    """Second differences of the codes, which for a smooth curve are tiny, with signs folded in."""
    values = np.log10(curves.values) if curves.is_log else curves.values
    first = values[:, :1][np.isfinite(values[:, :1])]
    base = float(first[0]) if len(first) else 0.0
    scaled = np.rint((values.astype(float) - base) / curves.step).clip(-GAP // 2, GAP // 2)
    codes = np.where(np.isnan(scaled), GAP, scaled).astype("<i4")
    for _ in range(2):
        codes[:, 1:] = codes[:, 1:] - codes[:, :-1]
    return (codes << 1) ^ (codes >> 31), {"base": base, "step": curves.step, "log": curves.is_log}


def _deflated(data: bytes, strategy: int) -> bytes:
    stream = zlib.compressobj(3, wbits=-15, strategy=strategy)
    return stream.compress(data) + stream.flush(zlib.Z_SYNC_FLUSH)


def pack(part: Reply) -> bytes:
    planes = bytearray()
    places: dict[int, dict[str, Any]] = {}  # an array that is used twice is sent once

    def place(words: Real, width: int) -> list[int]:
        offset = len(planes)
        planes.extend(words.ravel().view(np.uint8).reshape(-1, 4).T[:width].tobytes())
        return [offset, width, *words.shape]

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            if id(value) not in places:
                places[id(value)] = {"$": place(_floats(value), 4)}
            return places[id(value)]
        if isinstance(value, Rounded):
            words, scale = _residuals(value)
            return {"$": place(words, (int(words.max(initial=0)).bit_length() + 7) // 8), **scale}
        if isinstance(value, np.generic):
            return value.item()
        if is_dataclass(value):
            return vars(value)
        raise TypeError(f"cannot send {type(value).__name__}")

    text = json.dumps(part, default=encode, allow_nan=False, separators=(",", ":")).encode()
    head = struct.pack("<II", len(text), len(planes)) + text
    return _deflated(head, zlib.Z_DEFAULT_STRATEGY) + _deflated(bytes(planes), zlib.Z_RLE)


def join(parts: list[bytes]) -> bytes:
    return b"".join([*parts, _LAST_BLOCK])
