"""How much memory an object really keeps alive, the locals of its paused generators included."""

import gc
import sys
from types import CodeType, FunctionType, ModuleType

import numpy as np


def footprint(root: object) -> int:
    """In bytes. Code and what belongs to modules are nobody's, and are not counted."""
    total, seen, waiting = 0, set(), [root]
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | ModuleType | CodeType):
            continue
        seen.add(id(item))
        total += sys.getsizeof(item)  # of an array, with its data only if it owns them
        if isinstance(item, np.ndarray):
            waiting.append(item.base)
        elif isinstance(item, FunctionType):
            waiting += (item.__closure__, item.__defaults__)
        elif not (isinstance(item, dict) and "__builtins__" in item):
            waiting += gc.get_referents(item)
    return total
