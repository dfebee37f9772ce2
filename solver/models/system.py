"""Equations on a grid: the semi-discrete system that a method steps."""

from collections.abc import Collection

import numpy as np
from numpy.fft import irfft, rfft

from solver.arrays import Complex, Real, stacked
from solver.models.equations import Equations
from solver.models.flux import Flux
from solver.space.fourier import padded_transforms, transforms
from solver.space.grid import Symbols

_SETTLING_ROUNDS = 50


class System:
    """mass·z′ = linear·z + forcing·flux, mode by mode.

    With K modes, m unknowns and q fluxes, `mass` and `linear` are (K, m, m), `forcing` is
    (K, m, q) and a state z is (m, K). The fluxes read the first `physical` unknowns.
    """

    def __init__(self, form: Equations, physical: int, symbols: Symbols, delta: float) -> None:
        self.size, self.physical = form.size, physical
        self.mass, self.linear = (
            stacked(m, symbols.k.shape) for m in form.matrices(symbols, delta)
        )
        self.nonlinear = Flux(form, delta)
        self.forcing = self.nonlinear.forcing(symbols)

    def fields(self, z: Complex) -> Real:
        """The physical unknowns, where the flux is evaluated."""
        raise NotImplementedError

    def flux(self, fields: Real, out: Complex) -> None:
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
        own, forcing = self.linear[:, rows][:, :, rows], self.forcing[:, rows]
        z[rows] = 0
        driven = self.linear[:, rows] @ z.T[..., None]
        try:
            inverse = np.linalg.inv(own)
        except np.linalg.LinAlgError:  # a mode with no state of rest starts from zero
            inverse = np.linalg.pinv(own)
        z[rows] = -(inverse @ driven)[..., 0].T
        flux = np.empty((self.nonlinear.count, len(own)), complex)
        for _ in range(_SETTLING_ROUNDS if forcing.any() else 0):
            self.flux(self.fields(z), flux)
            settled = -(inverse @ (driven + forcing @ flux.T[..., None]))[..., 0].T
            if np.array_equal(settled, z[rows]) or not np.abs(settled).max() < 1e100:
                break
            z[rows] = settled

    def fields(self, z: Complex) -> Real:
        return self._inverse(z[: self.physical])

    def flux(self, fields: Real, out: Complex) -> None:
        self._forward(self._values(fields), out)

    def derivative(self, values: Real) -> Real:
        return irfft(self._dx * rfft(values), self.n)


class LinearisedSystem(System):
    """The same system about a uniform state. Modes no longer mix, so it stays in Fourier space."""

    def __init__(self, form: Equations, state: Real, symbols: Symbols, delta: float) -> None:
        super().__init__(form, len(state), symbols, delta)
        self._jacobian = self.nonlinear.jacobian(state)

    def fields(self, z: Complex) -> Complex:
        return z[: self.physical]

    def flux(self, fields: Complex, out: Complex) -> None:
        np.einsum("ij,j...->i...", self._jacobian, fields, out=out)
