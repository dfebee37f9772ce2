"""A reply as one JSON text and one buffer of float32, which is all that a plot can show."""

import json
from dataclasses import is_dataclass
from typing import Any

import numpy as np

_LARGEST = 1e37


def pack(reply: dict[str, Any]) -> dict[str, str | bytes]:
    """Each array becomes {"$": [offset, *shape]}; one that is used twice is sent once."""
    arrays: list[Any] = []
    places: dict[int, dict[str, list[int]]] = {}
    length = 0

    def encode(value: Any) -> Any:
        nonlocal length
        if isinstance(value, np.ndarray):
            if id(value) not in places:
                places[id(value)] = {"$": [length, *value.shape]}
                arrays.append(value)
                length += value.size
            return places[id(value)]
        if isinstance(value, np.generic):
            return value.item()
        if is_dataclass(value):
            return vars(value)
        raise TypeError(f"cannot send {type(value).__name__}")

    text = json.dumps(reply, default=encode, allow_nan=False, separators=(",", ":"))
    with np.errstate(over="ignore"):
        joined = np.concatenate([[0], *arrays], axis=None, dtype=np.float32, casting="unsafe")
    return {"json": text, "floats": joined.clip(-_LARGEST, _LARGEST)[1:].tobytes() or bytes(4)}


def unpack(message: dict[str, Any]) -> Any:
    """The inverse, as web/connection.js does it: for clients written in Python."""
    floats = np.frombuffer(message["floats"], np.float32)

    def decode(value: dict[str, Any]) -> Any:
        if "$" not in value:
            return value
        offset, *shape = value["$"]
        return floats[offset : offset + int(np.prod(shape))].reshape(shape)

    return json.loads(message["json"], object_hook=decode)
