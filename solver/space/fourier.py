"""Real FFTs along the last axis, without the per-call overhead that rivals a small transform."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Complex, Real


class Transforms(NamedTuple):
    forward: Callable[[Real, Complex], object]  # (values, out)
    inverse: Callable[[Complex], Real]


def public_transforms(n: int) -> Transforms:
    return Transforms(
        lambda values, out: np.fft.rfft(values, out=out), lambda z: np.fft.irfft(z, n)
    )


def _kernel_transforms(n: int) -> Transforms:
    kernels: Any = import_module("numpy.fft._pocketfft_umath")
    forward, inverse = kernels.rfft_n_odd if n % 2 else kernels.rfft_n_even, kernels.irfft
    one, scale, empty = np.ones(()), np.array(1 / n), np.empty
    return Transforms(
        lambda values, out: forward(values, one, out),
        lambda z: inverse(z, scale, empty((len(z), n))),
    )


def _kernels_work() -> bool:
    """They are private to NumPy, so they are used only if they do just what its functions do."""
    try:
        for n in (8, 9):
            values, modes = np.sqrt(np.arange(n))[None], np.empty((1, n // 2 + 1), complex)
            forward, inverse = _kernel_transforms(n)
            forward(values, modes)
            if not (
                np.allclose(modes, np.fft.rfft(values)) and np.allclose(inverse(modes), values)
            ):
                return False
    except (ImportError, AttributeError, TypeError, ValueError):
        return False
    return True


transforms = _kernel_transforms if _kernels_work() else public_transforms


def padded_transforms(n: int, degree: int) -> Transforms:
    """Between the modes of n points and a grid on which a product of this degree is exact."""
    from scipy.fft import next_fast_len  # slow to import

    points, modes = next_fast_len((degree + 1) * (n // 2) + 1, real=True), n // 2 + 1
    forward, inverse = transforms(points)
    scale = np.full(modes, points / n)
    if n % 2 == 0:
        scale[-1] /= 2  # on the finer grid the Nyquist mode is a pair, ±k

    def truncated(values: Real, out: Complex) -> None:
        whole = np.empty((len(values), points // 2 + 1), complex)
        forward(values, whole)
        np.divide(whole[:, :modes], scale, out)
        if n % 2 == 0:
            out[:, -1].imag = 0

    return Transforms(truncated, lambda z: inverse(z * scale))
