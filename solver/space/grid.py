"""The derivatives of the periodic grid, as Fourier symbols.

A compact derivative of Lele's family finds the derivative V of values U from P·V = Q·U, where P and
Q are banded. On a periodic grid both are circulant, so the derivative multiplies each Fourier mode
by a number, its symbol. This module holds the bands and computes the symbols, in forms that lose no
digits for long waves.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from solver.arrays import Entry, Real

Order: TypeAlias = int | str
CompactBands: TypeAlias = tuple[tuple[float, ...], tuple[float, ...]]

# For each order, the off-diagonals (p, q) of P·V = Q·U for D_x, D_xx and D_xxx.
COMPACT_BANDS: dict[Order, tuple[CompactBands, CompactBands, CompactBands]] = {
    2: (((), (1 / 2,)), ((), (1,)), ((), (1, -1 / 2))),
    4: (((1 / 4,), (3 / 4,)), ((1 / 10,), (6 / 5,)), ((1 / 2,), (2, -1))),
    6: (
        ((1 / 3,), (7 / 9, 1 / 36)),
        ((2 / 11,), (12 / 11, 3 / 44)),
        ((7 / 16,), (125 / 64, -1, 1 / 64)),
    ),
    8: (
        ((3 / 8,), (25 / 32, 1 / 20, -1 / 480)),
        ((9 / 38,), (147 / 152, 51 / 380, -23 / 6840)),
        ((205 / 472,), (18443 / 9440, -2367 / 2360, 167 / 9440, -1 / 4720)),
    ),
    10: (
        ((1 / 2, 1 / 20), (17 / 24, 101 / 600, 1 / 600)),
        ((334 / 899, 43 / 1798), (1065 / 1798, 519 / 1798, 79 / 16182)),
        ((799 / 2739, -557 / 5478), (28301 / 10956, -18221 / 10956, 923 / 3652, -1 / 264)),
    ),
}
ORDERS: tuple[Order, ...] = (*COMPACT_BANDS, "spectral")

# Results for grids of up to this size are cached. Larger grids are computed again each time, which
# keeps each cache within a few megabytes.
CACHED_POINTS = 4096


def unit_of(length: float) -> float:
    """The factor by which a domain is smaller or larger than the usual ones, and else 1.

    Wavenumbers that stand for very short or very long waves are divided by it.
    """
    return length / min(max(length, 0.1), 1e4)


@dataclass(frozen=True)
class Symbols:
    """D_x, D_xx and D_xxx multiply the mode of wavenumber k by i·k1, −k2 and −i·k3."""

    k: Real
    k1: Real
    k2: Real
    k3: Real
    k5: Real | None = None  # i·k5 is the symbol of the fifth derivative, if that is not D_xxx·D_xx

    @classmethod
    def exact(cls, k: Real) -> "Symbols":
        """Returns the symbols of the true derivatives at these wavenumbers."""
        return cls(k, k, k**2, k**3)

    def with_spacing(self, h: float) -> "Symbols":
        """Returns those of a grid of spacing h, if these are of a grid of spacing 1."""
        k5 = None if self.k5 is None else self.k5 / h**5
        return Symbols(self.k / h, self.k1 / h, self.k2 / h**2, self.k3 / h**3, k5)

    def pick(self, modes: Real | slice) -> "Symbols":
        return Symbols(*(row[modes] for row in vars(self).values() if row is not None))

    def derivative(self, order: int) -> Entry:
        """Returns the symbol of D_x^order.

        Beyond the third, it is D_xx times a lower derivative.
        """
        if order == 5 and self.k5 is not None:
            return 1j * self.k5
        if order > 3:
            return self.derivative(order - 2) * self.derivative(2)
        if order == 0:
            return 1
        return np.asarray((1j, -1, -1j)[order - 1] * (self.k1, self.k2, self.k3)[order - 1])


def kernel_of(symbol: Entry, n: int, size: float = 0) -> Real:
    """The first column of the matrix with this symbol, less what is round-off beside its size."""
    kernel = np.fft.irfft(np.asarray(symbol), n)
    return np.where(np.abs(kernel) > 4e-16 * max(np.abs(symbol).max(), size), kernel, 0)


def scaled_symbols(theta: Real, order: Order) -> Symbols:
    """Returns the symbols on a grid of spacing 1, at the angles θ = k·h in [0, π]."""
    if order == "spectral":
        return Symbols.exact(theta)
    (p1, q1), (p2, q2), (p3, q3) = COMPACT_BANDS[order]

    def left(p: tuple[float, ...]) -> Real:
        # Expanded about θ = π, where P of the fourth-order D_xxx vanishes.
        at_nyquist = 1 + 2 * sum(c * (-1) ** j for j, c in enumerate(p, 1))
        rest = (c * (-1) ** j * np.sin(j * (np.pi - theta) / 2) ** 2 for j, c in enumerate(p, 1))
        return np.asarray(np.maximum(at_nyquist - 4 * sum(rest), np.finfo(float).tiny * 1e100))

    first = sum(c * np.sin(j * theta) for j, c in enumerate(q1, 1))
    second = sum(c * np.sin(j * theta / 2) ** 2 for j, c in enumerate(q2, 1))
    # Σ j·q_j = 0, so Σ q_j sin jθ cancels to θ³. This form of the same sum does not cancel.
    third = np.sin(theta) * sum(
        -4 * c * np.sin(m * theta / 2) ** 2
        for j, c in enumerate(q3, 1)
        for m in range(j - 1, 0, -2)
    )
    return Symbols(theta, 2 * first / left(p1), 4 * second / left(p2), 2 * third / left(p3))


def _grid_symbols(n: int, length: float, order: Order) -> Symbols:
    unit = scaled_symbols(np.pi * (np.arange(n // 2 + 1) * 2 / n), order)
    result = unit.with_spacing(length / n)
    if n % 2 == 0:
        result.k1[-1] = result.k3[-1] = 0  # the Nyquist mode has no sine to turn into
    for shared in (result.k, result.k1, result.k2, result.k3):
        shared.flags.writeable = False
    return result


_cached_symbols = lru_cache(maxsize=64)(_grid_symbols)


def symbols(n: int, length: float, order: Order) -> Symbols:
    """Returns the symbols of the modes 0 … n // 2, in the order of `numpy.fft.rfft`."""
    return (_cached_symbols if n <= CACHED_POINTS else _grid_symbols)(n, length, order)
