"""Reading the server's replies, as app/web/wire.js does."""

import json
import struct
import zlib
from functools import partial

import numpy as np

from app.server.wire import GAP


def _array(planes, value):
    if "$" not in value:
        return value
    offset, width, *shape = value["$"]
    size = int(np.prod(shape))
    words = np.zeros((size, 4), np.uint8)
    words[:, :width] = planes[offset : offset + width * size].reshape(width, size).T
    if "step" not in value:
        return words.view("<f4").reshape(shape)
    folded = words.view("<i4").reshape(shape)
    codes = ((folded >> 1) ^ -(folded & 1)).cumsum(axis=1).cumsum(axis=1)
    values = np.where(codes == GAP, np.nan, value["base"] + codes * value["step"])
    return 10**values if value["log"] else values


def unpack(packed, with_arrays=True):
    data, reply, at = zlib.decompress(packed, wbits=-15), {}, 0
    while at < len(data):
        text, size = struct.unpack_from("<II", data, at)
        hook = partial(_array, np.frombuffer(data, np.uint8, size, at + 8 + text))
        part = json.loads(data[at + 8 : at + 8 + text], object_hook=hook if with_arrays else None)
        if "templates" in part:
            part["templates"] += reply.get("templates", [])
        reply |= part
        at += 8 + text + size
    return reply
