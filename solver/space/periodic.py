"""The periodic grid: n evenly spaced points, on which every derivative acts mode by mode."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.fft import irfft, rfft

from solver.arrays import Real
from solver.lazy import lazy
from solver.space import grid
from solver.space.grid import Symbols
from solver.space.protocol import MOST_DENSE_POINTS, Space

if TYPE_CHECKING:
    from solver.space.operators import Operators

# The best shift is sought on a grid this much finer, and then by Newton's method to full precision.
_OVERSAMPLING, _NEWTON_STEPS = 4, 4
# A derivative may have this many entries as a matrix. Its factors take some 50 bytes for each.
_MOST_ENTRIES = 2**23


class Periodic(Space):
    """A `Space`; the protocol documents its members. The right end is the left one again."""

    orders = grid.ORDERS
    wraps = True

    @lazy
    def points(self) -> Real:
        return self.origin + np.arange(self.n) * self.spacing

    @lazy
    def weights(self) -> Real:
        return np.full(self.n, self.spacing)

    def symbols_at(self, theta: Real) -> Symbols:
        # At π itself the compact third derivative of order 4 is 0/0.
        unit = grid.scaled_symbols(np.minimum(theta, np.pi * (1 - 1e-9)), self.order)
        return unit.with_spacing(self.spacing)

    @lazy
    def symbols(self) -> Symbols:
        return grid.symbols(self.n, self.length, self.order)

    @property
    def expected_order(self) -> int | None:
        return self.order if isinstance(self.order, int) else None

    @property
    def derivatives_in_words(self) -> str:
        return "Fourier" if self.order == "spectral" else f"compact, of order {self.order}"

    @lazy
    def operators(self) -> "Operators":
        from solver.space.circulant import Circulant  # slow to import

        return Circulant(self.points, self.weights, self.symbols)

    def band(self, highest_order: int) -> int:
        symbols = map(self.symbols.derivative, range(1, max(highest_order, 1) + 1))
        return max(int(np.count_nonzero(grid.kernel_of(symbol, self.n))) for symbol in symbols)

    def objection(self, highest_order: int) -> tuple[str, str] | None:
        if (
            band := self.band(highest_order)
        ) * self.n <= _MOST_ENTRIES and band <= MOST_DENSE_POINTS:
            return None
        opening = "with a coefficient that varies in x,"
        if band > MOST_DENSE_POINTS:
            return (
                "order",
                f"{opening} its matrices are dense, so n is at most {MOST_DENSE_POINTS}.",
            )
        return "n", f"{opening} the limit at this order is {_MOST_ENTRIES // band}."

    def derivative(self, values: Real) -> Real:
        return irfft(self.symbols.derivative(1) * rfft(values), self.n)

    def mode_sizes(self, values: Real) -> Real:
        return np.abs(rfft(values, norm="forward"))

    def filtered(self, values: Real, gain: Callable[[Real], Real]) -> Real:
        return irfft(rfft(values) * gain(self.symbols.k), self.n)

    def evenly(self, values: Real) -> Real:
        return np.concatenate([values, values[..., :1]], axis=-1)

    def at_half_points(self, values: Real) -> Real:
        return self.filtered(values, lambda k: np.exp(0.5j * self.spacing * k))

    def from_half_points(self, values: Real) -> Real:
        return np.asarray((values + np.roll(values, 1, axis=-1)) / 2)

    def cell_averages(self, fine: Real) -> Real:
        half = len(fine) // self.n // 2  # each cell holds an even number of the fine points
        trapezoids = (np.roll(fine, half) + np.roll(fine, half - 1)) / 2
        return np.asarray(trapezoids.reshape(self.n, -1).mean(axis=1))

    def shape_errors(self, u: Real, truth: Real) -> Real:
        n, true_modes, k = self.n, rfft(truth), np.arange(self.n // 2 + 1)
        cross = (rfft(u) * true_modes.conj()).sum(axis=-2)
        cell = 2 * np.pi / (_OVERSAMPLING * n)
        with np.errstate(all="ignore"):
            shift = cell * irfft(cross, _OVERSAMPLING * n).argmax(axis=-1)[..., None]
            for _ in range(_NEWTON_STEPS):  # to the top of the correlation
                turned = cross * np.exp(1j * k * shift)
                step = np.nan_to_num((turned.imag @ k) / (turned.real @ k**2))
                shift -= np.clip(step, -cell, cell)[..., None]
            shifted = irfft(true_modes * np.exp(-1j * k * shift)[..., None, :], n)
            return np.minimum(super().shape_errors(u, shifted), super().shape_errors(u, truth))
