"""Writes the types of app/protocol.py as TypeScript, for `tsc` to check the page against."""

from collections.abc import Sequence
from dataclasses import is_dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    Any,
    Literal,
    Union,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

import numpy as np

from app import protocol

_PLAIN = {
    str: "string",
    int: "number",
    float: "number",
    bool: "boolean",
    bytes: "ArrayBuffer",
    NoneType: "null",
    Any: "any",
    np.ndarray: "Floats",
    protocol.Rounded: "Floats",
}


def _spelled(kind, found):
    """A type in TypeScript. Each class that it names is declared in `found`."""
    shape, parts = get_origin(kind) or kind, get_args(kind)
    if shape in _PLAIN:
        return _PLAIN[shape]
    if shape is Literal:
        return " | ".join(f'"{part}"' for part in parts)
    if shape in (Union, UnionType):
        return " | ".join(dict.fromkeys(_spelled(part, found) for part in parts))
    if shape in (list, Sequence) or (shape is tuple and parts[-1] is ...):
        return f"Array<{_spelled(parts[0], found)}>"
    if shape is dict:
        return f"Record<string, {_spelled(parts[1], found)}>"
    if shape is tuple or hasattr(shape, "_fields"):
        parts = parts or get_type_hints(shape).values()
        return f"[{', '.join(_spelled(part, found) for part in parts)}]"
    if not (is_dataclass(shape) or is_typeddict(shape)):
        raise TypeError(f"{kind} cannot be sent to the page")
    optional = getattr(shape, "__optional_keys__", ())
    found[shape.__name__] = [
        f"{name}{'?' * (name in optional)}: {_spelled(hint, found)};"
        for name, hint in get_type_hints(shape).items()
    ]
    return shape.__name__


def declarations():
    found = {}
    for kind in (protocol.Message, protocol.Shown, protocol.Reply):
        _spelled(kind, found)
    requests = [f"{ask}: {_spelled(kind, found)};" for ask, kind in protocol.REQUESTS.items()]
    interfaces = [
        f"  interface {name} {{ {' '.join(members)} }}"
        for name, members in (found | {"Requests": requests}).items()
    ]
    floats = "  type Floats = Float32Array & { dimensions: number[] };"
    return "\n".join(["declare namespace Wire {", floats, *interfaces, "}", ""])


if __name__ == "__main__":
    Path(__file__).with_name("protocol.d.ts").write_text(declarations(), encoding="utf-8")
