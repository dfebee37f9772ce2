"""The functions and constants that a formula may name."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.arrays import Real
from solver.language.text import ParseError

NOISE_MODES, MAX_NOISE_MODES = 32, 512


def sech(x: Real) -> Real:
    """1/cosh without overflow."""
    decay = np.exp(np.where(np.real(x) < 0, x, np.negative(x)))
    result: Real = 2 * decay / (1 + decay * decay)
    return result


def noise(place: Real, seed: float = 0, modes: float = NOISE_MODES) -> Real:
    """Random phases in the first `modes` modes of period 1, with mean 0 and mean square 1.

    It is a smooth function of the place, so every grid samples the same wave.
    """
    if np.ndim(seed) or np.ndim(modes) or seed % 1 or modes % 1 or not 0 <= seed < 2**32:
        raise ParseError("noise takes whole numbers, as in noise(seed) or noise(seed, modes)")
    if not 1 <= modes <= MAX_NOISE_MODES:
        raise ParseError(f"noise has from 1 to {MAX_NOISE_MODES} modes")
    phases = np.random.RandomState(int(seed)).uniform(size=int(modes))  # its stream never changes
    series = np.append(np.exp(2j * np.pi * phases[::-1]), 0)
    return np.asarray(
        np.polyval(series, np.exp(2j * np.pi * (place % 1))).real * (2 / modes) ** 0.5
    )


def _truth(test: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda left, right: test(left, right) * 1.0


_NUMPY_NAMES = "sin cos tan arcsin arccos arctan sinh cosh tanh exp log log10 sqrt abs sign floor"
RESERVED_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _NUMPY_NAMES.split()},
    "sech": sech,
    "ln": np.log,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "erfc": np.vectorize(math.erfc, otypes=[float]),
}
# A constant or a field of one of these further names hides the function.
FUNCTIONS: dict[str, Callable[..., Any]] = RESERVED_FUNCTIONS | {
    "conj": np.conj,
    "real": np.real,
    "imag": np.imag,
    "min": np.minimum,
    "max": np.maximum,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "mod": np.mod,
    "where": np.where,
    "heaviside": lambda x, at_zero=0.5: np.heaviside(x, at_zero),
    "noise": noise,
}
# The least and the most arguments of those that do not take just one.
ARGUMENTS = dict.fromkeys(("min", "max", "minimum", "maximum", "mod"), (2, 2)) | {
    "where": (3, 3),
    "heaviside": (1, 2),
    "noise": (0, 2),
}
# Each is 1 where it holds, and else 0.
CONDITIONS = {
    "<": _truth(np.less),
    ">": _truth(np.greater),
    "≤": _truth(np.less_equal),
    "≥": _truth(np.greater_equal),
    "∧": _truth(np.logical_and),
    "∨": _truth(np.logical_or),
}
# Derivatives that are written as functions, each with its subscript.
OPERATORS = {
    **dict.fromkeys(("diff", "dx", "d_dx", "grad", "gradient", "div", "nabla"), "x"),
    **dict.fromkeys(("dxx", "d2_dx2", "lap", "laplace", "laplacian"), "xx"),
    **{"dxxx": "xxx", "dxxxx": "xxxx", "dt": "t", "dtt": "tt"},
}
IMAGINARY = "i"
CONSTANTS = {"pi": np.pi, "e": np.e}
