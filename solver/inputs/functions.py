"""The functions and constants that a formula may name."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.arrays import Real


def sech(x: Real) -> Real:
    """1/cosh without overflow."""
    decay = np.exp(-np.abs(x))
    result: Real = 2 * decay / (1 + decay * decay)
    return result


_NUMPY_NAMES = "sin cos tan arcsin arccos arctan sinh cosh tanh exp log log10 sqrt abs sign floor"
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(np, name) for name in _NUMPY_NAMES.split()},
    "sech": sech,
    "ln": np.log,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "erfc": np.vectorize(math.erfc, otypes=[float]),
}
CONSTANTS = {"pi": np.pi, "e": np.e}
