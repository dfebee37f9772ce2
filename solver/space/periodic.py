"""The periodic grid: n evenly spaced points, on which every derivative acts mode by mode."""

from collections.abc import Callable

import numpy as np
from numpy.fft import irfft, rfft

from solver.arrays import Real
from solver.lazy import lazy
from solver.space import grid
from solver.space.grid import Symbols
from solver.space.protocol import Space

# The best shift is sought on a grid this much finer, and then by Newton's method to full precision.
_OVERSAMPLING, _NEWTON_STEPS = 4, 4


class Periodic(Space):
    """A `Space`; the protocol documents its members. The right end is the left one again."""

    orders = grid.ORDERS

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

    def derivative(self, values: Real) -> Real:
        return irfft(self.symbols.derivative(1) * rfft(values), self.n)

    def mode_sizes(self, values: Real) -> Real:
        return np.abs(rfft(values, norm="forward"))

    def filtered(self, values: Real, gain: Callable[[Real], Real]) -> Real:
        return irfft(rfft(values) * gain(self.symbols.k), self.n)

    def evenly(self, values: Real) -> Real:
        return np.concatenate([values, values[..., :1]], axis=-1)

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
