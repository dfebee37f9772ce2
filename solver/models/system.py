"""Equations on a grid: the semi-discrete system that a method steps.

The linear terms are a small matrix for each Fourier mode. The nonlinear ones are evaluated on the
grid by a `Flux`. A method sees only `System`, so it can step a run and its linearisation alike.
"""

from collections.abc import Collection
from copy import copy
from typing import Self

import numpy as np
from numpy.fft import irfft, rfft

from solver.arrays import Complex, Real, stacked
from solver.lazy import lazy
from solver.models.equations import Equations, Slopes
from solver.models.flux import Flux
from solver.models.rates import RateSolver
from solver.space.fourier import Transforms, padded_transforms, transforms
from solver.space.grid import Symbols

# Of the iteration that brings fast fields to rest. More would only help one that barely converges.
_SETTLING_ROUNDS = 50


class System:
    """mass·z′ = linear·z + forcing·flux, mode by mode.

    With K modes, m unknowns and q fluxes, `mass` and `linear` are (K, m, m), `forcing` is
    (K, m, q) and a state z is (m, K). The fluxes read the first `physical` unknowns.
    """

    def __init__(self, form: Equations, physical: int, symbols: Symbols, delta: float) -> None:
        self.mass, self.linear = (
            stacked(m, symbols.k.shape) for m in form.matrices(symbols, delta)
        )
        self.nonlinear = Flux(form, delta, physical)
        self.size, self.physical = form.size, self.nonlinear.reads
        self.forcing = self.nonlinear.forcing(symbols)
        self._symbols = symbols
        self._lag: float | Real = 0.0

    def lagged(self, lag: float | Real) -> Self:
        """For a θ-method, with lag = θ·Δt: any rate in its flux is (z⁺ − z)/Δt, not z′."""
        if not self.nonlinear.rates:
            return self
        twin = copy(self)
        twin._lag = lag
        vars(twin).pop("_solver", None)
        return twin

    def fields(self, z: Complex) -> Real:
        """What the flux is evaluated from. Its first rows are the model's fields."""
        raise NotImplementedError

    def flux(self, fields: Real, out: Complex, start: Complex | None = None) -> None:
        """With `start`, the fields are those of a midpoint after it, and `out` holds a guess."""
        raise NotImplementedError


class GridSystem(System):
    """With `dealias`, the flux is evaluated on a grid fine enough that no product aliases."""

    def __init__(
        self, form: Equations, physical: int, symbols: Symbols, delta: float, n: int, dealias: bool
    ) -> None:
        super().__init__(form, physical, symbols, delta)
        self.n, self._dx, self._values = n, symbols.derivative(1), self.nonlinear.values
        self.is_padded = dealias and self.nonlinear.degree > 1
        self._forward, self._inverse = (
            padded_transforms(n, self.nonlinear.degree) if self.is_padded else transforms(n)
        )
        self._model_fields, self._is_plain = physical, not (form.general or form.divisors)
        if not self._is_plain:
            jets, shape = self.nonlinear.jets, symbols.k.shape
            self._rows = [jet.field for jet in jets]
            self._derivatives = stacked([[symbols.derivative(j.x) for j in jets]], shape)[
                :, 0
            ].T.copy()

    def start(self, fields: Real, given: Collection[int]) -> Complex:
        """The state of these fields. The unknowns not `given` start where they would rest."""
        z = np.zeros((self.size, len(self.mass)), complex)
        z[: len(fields)] = rfft(fields)
        if not np.ptp(fields, axis=1).any():
            # A uniform state has no other modes and no flux between points. The FFT's round-off
            # would say otherwise, and an unstable scheme would amplify that.
            self.forcing[1:] = z[:, 1:] = 0
        if resting := [row for row in range(self.size) if row not in given]:
            self._settle(z, resting)
        return z

    def _settle(self, z: Complex, rows: list[int]) -> None:
        """The unknowns that a form adds follow the linear terms of their equations alone."""
        among_them, forcing = self.linear[:, rows][:, :, rows], self.forcing[:, rows]
        z[rows] = 0
        driven = self.linear[:, rows] @ z.T[..., None]
        try:
            inverse = np.linalg.inv(among_them)
        except np.linalg.LinAlgError:  # a mode with no state of rest starts from zero
            inverse = np.linalg.pinv(among_them)
        z[rows] = -(inverse @ driven)[..., 0].T
        count = self.nonlinear.count
        flux = np.empty((count, len(among_them)), complex)
        for _ in range(_SETTLING_ROUNDS if rows[0] < self._model_fields and forcing.any() else 0):
            self._forward(self._values(self.fields(z))[:count], flux)
            settled = -(inverse @ (driven + forcing @ flux.T[..., None]))[..., 0].T
            if np.array_equal(settled, z[rows]) or not np.abs(settled).max() < 1e100:
                break
            z[rows] = settled

    def fields(self, z: Complex) -> Real:
        if self._is_plain:
            return self._inverse(z[: self.physical])
        return self._inverse(z[self._rows] * self._derivatives)

    @lazy
    def _solver(self) -> RateSolver:
        inverse = np.linalg.inv(self.mass - self._lag * self.linear)
        drivers = np.concatenate([self.linear, self.forcing], axis=-1)
        pair = Transforms(self._forward, self._inverse)
        return RateSolver(self.nonlinear, inverse, drivers, self._symbols, pair)

    def flux(self, fields: Real, out: Complex, start: Complex | None = None) -> None:
        if self._is_plain:
            self._forward(self._values(fields), out)
            return
        flux, values = self.nonlinear, self._values(fields)
        flux.check(fields, values)
        guess = None if start is None else out.copy()
        self._forward(values[: flux.count], out)
        if flux.rates:
            if start is None:
                self._forward(
                    fields[: self.size], start := np.empty((self.size, out.shape[1]), complex)
                )
            self._solver.add(start, flux.rate_coefficients(values), out, guess)

    def derivative(self, values: Real) -> Real:
        return irfft(self._dx * rfft(values), self.n)


class LinearisedSystem(System):
    """The same system about a uniform state. Modes no longer mix, so it stays in Fourier space."""

    def __init__(
        self, form: Equations, physical: int, slopes: Slopes, symbols: Symbols, delta: float
    ) -> None:
        super().__init__(form, physical, symbols, delta)
        self._of_state, self._of_rate = self.nonlinear.jacobians(slopes, symbols)

    def fields(self, z: Complex) -> Complex:
        return z[: self.physical]

    def flux(self, fields: Complex, out: Complex, start: Complex | None = None) -> None:
        np.einsum("kij,j...k->i...k", self._of_state[..., : self.physical], fields, out=out)
        if self._of_rate.any():
            driven = np.einsum("kij,j...k->...ki", self.linear, fields if start is None else start)
            driven += np.einsum("kij,j...k->...ki", self.forcing, out)
            mass = self.mass - self._lag * self.linear - self.forcing @ self._of_rate
            out += np.moveaxis(
                (self._of_rate @ np.linalg.solve(mass, driven[..., None]))[..., 0], -1, 0
            )
