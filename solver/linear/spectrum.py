"""The spectrum of a scheme's iteration matrix, and the verdict that follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solver.arrays import Complex, Real
from solver.linear import forecast
from solver.linear.eigenvalues import Multipliers, multipliers
from solver.results.base import Result, aligned, figure
from solver.results.exports import Columns
from solver.settings import Settings, model_of, resolve, symbols_of


@dataclass(frozen=True, repr=False, eq=False)
class Spectrum(Result):
    """The eigenvalues μ of one step. Its arrays have an entry for each eigenvalue."""

    settings: Settings
    _half: Multipliers  # modes 0 … n // 2; the negative wavenumbers are their conjugates

    def _mirrored(self, half: Real, reflect: np.ufunc) -> Real:
        """Both signs of k, ascending within each branch."""
        regular, negatives = len(model_of(self.settings).fields), (self.settings.n - 1) // 2
        whole = np.empty((len(half), self.settings.n), half.dtype)
        whole[:, negatives:] = half
        # Re ω changes sign with k, which reverses the regular branches and the fast ones.
        for group in (slice(regular), slice(regular, None)):
            reflect(half[group][::-1, negatives:0:-1], out=whole[group, :negatives])
        return whole.ravel()

    @property
    def eigenvalues(self) -> Complex:
        return self._mirrored(self._half.values, np.conjugate)

    @property
    def excesses(self) -> Real:
        """|μ| − 1, accurate even where |μ| rounds to 1."""
        return self._mirrored(self._half.excess, np.positive)

    @property
    def wavenumbers(self) -> Real:
        k = np.broadcast_to(symbols_of(self.settings).k, self._half.values.shape)
        return self._mirrored(k, np.negative)

    @property
    def branches(self) -> Real:
        """1, 2, 3, … as in the paper's ω₁, ω₂, ω₃: the regular branches first."""
        return np.repeat(np.arange(1, len(self._half.values) + 1), self.settings.n)

    @property
    def excess(self) -> float:
        """ρ − 1."""
        return float(self._half.excess.max()) + 0.0

    @property
    def spectral_radius(self) -> float:
        return 1 + self.excess

    @property
    def min_modulus(self) -> float:
        lowest = float(self._half.excess.min())
        return 1 + lowest if lowest > -0.5 else float(np.abs(self._half.values).min())

    @property
    def growth_rate(self) -> float:
        """ln ρ / Δt."""
        return math.log1p(self.excess) / self.settings.dt

    @cached_property
    def mode_growth_rates(self) -> Real:
        """ln|μ| / Δt of the strongest branch, for modes 0 … n // 2."""
        strongest = np.maximum(self._half.excess.max(axis=0), np.finfo(float).eps - 1)
        result: Real = np.log1p(strongest) / self.settings.dt
        return result

    @property
    def fastest_wavenumber(self) -> float | None:
        """The k that grows fastest, or None if none grows."""
        fastest = symbols_of(self.settings).k[self.mode_growth_rates.argmax()]
        return float(fastest) if self.excess > 0 else None

    @cached_property
    def predicted_blowup(self) -> float | None:
        """When linear growth will wreck the initial wave, or None if it never will."""
        headroom = forecast.seeds(self.settings).headroom
        time = float(forecast.lifetime(self.mode_growth_rates, headroom))
        return time if math.isfinite(time) else None

    @property
    def verdict(self) -> str:
        """`stable`, `slow-growth` (the forecast blow-up lies beyond t_end) or `unstable`."""
        if (self.predicted_blowup or math.inf) <= self.settings.t_end:
            return "unstable"
        return "slow-growth" if self.excess > 0 else "stable"

    def _summary(self) -> dict[str, Any]:
        names = "spectral_radius excess min_modulus growth_rate fastest_wavenumber predicted_blowup"
        return {name: getattr(self, name) for name in [*names.split(), "verdict"]}

    def columns(self) -> Columns:
        values = self.eigenvalues
        return {
            "k": self.wavenumbers,
            "branch": self.branches,
            "re": values.real,
            "im": values.imag,
            "modulus": np.abs(values),
            "excess": self.excesses,
        }

    def __repr__(self) -> str:
        return f"Spectrum of {self.settings!r}\n" + aligned(
            ("verdict", self.verdict),
            ("spectral radius", figure(self.spectral_radius, 12)),
            ("excess over 1", figure(self.excess, 7)),
            ("smallest modulus", figure(self.min_modulus, 12)),
            ("growth rate", figure(self.growth_rate)),
            ("fastest mode k", figure(self.fastest_wavenumber)),
            ("forecast blow-up", figure(self.predicted_blowup, 3)),
        )


def spectrum(settings: Settings | None = None, /, **changes: Any) -> Spectrum:
    """The eigenvalues of the iteration matrix, in O(n).

    >>> print(f"{spectrum(dt=0.01, delta=1e-4).spectral_radius:.6f}")
    1.070529
    """
    settings = resolve(settings, changes)
    return Spectrum(settings, multipliers(settings, symbols_of(settings)))
