"""A model on a grid: the semi-discrete system that a method steps."""

import numpy as np
from numpy.fft import irfft, rfft

from solver.arrays import Complex, Matrix, Real
from solver.models.base import Formulation, Model, Parameters
from solver.space.fourier import transforms
from solver.space.grid import Symbols


def _dense(matrix: Matrix, modes: int) -> Complex:
    result = np.empty((modes, len(matrix), len(matrix)), complex)
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row):
            result[:, i, j] = entry
    return result


def flux_jacobian(model: Model, background: float) -> Real:
    """∂flux/∂fields (p, p) about a uniform ū, exact by a complex step."""
    step = 2.0**-200
    states = 1j * step * np.eye(len(model.fields))
    states[-1] += background
    return np.asarray(model.flux(states).imag / step)


class System:
    """mass·z′ = linear·z + forcing·flux, mode by mode.

    With K modes, m unknowns and p physical fields, `mass` and `linear` are (K, m, m), `forcing`
    is (K, m, p) and a state z is (m, K).
    """

    def __init__(
        self, model: Model, form: Formulation, symbols: Symbols, parameters: Parameters, n: int
    ) -> None:
        mass, linear = form.matrices(symbols, parameters)
        self.n = n
        self.size = len(mass)
        self.physical = len(model.fields)
        self.dx = 1j * symbols.k1
        self.mass = _dense(mass, len(self.dx))
        self.linear = _dense(linear, len(self.dx))
        self.forcing = -self.dx[:, None, None] * np.eye(self.size, self.physical)
        self._flux = model.flux
        self._forward, self._inverse = transforms(n)

    def start(self, fields: Real) -> Complex:
        """The state of these fields, with v = D_x u and w = D_x v."""
        rows = list(rfft(fields))
        if not np.ptp(fields, axis=1).any():
            # A uniform state has no other modes and no flux between points. The FFT's round-off
            # would say otherwise, and an unstable scheme would amplify that.
            self.forcing[...] = 0
            for row in rows:
                row[1:] = 0
        while len(rows) < self.size:
            rows.append(self.dx * rows[-1])
        return np.array(rows)

    def fields(self, z: Complex) -> Real:
        return self._inverse(z[: self.physical])

    def flux(self, fields: Real, out: Complex) -> None:
        self._forward(self._flux(fields), out)

    def derivative(self, values: Real) -> Real:
        return irfft(self.dx * rfft(values), self.n)


class LinearisedSystem(System):
    """The same system about a uniform state. Modes no longer mix, so it stays in Fourier space."""

    jacobian: Real

    def fields(self, z: Complex) -> Complex:
        return z[: self.physical]

    def flux(self, fields: Complex, out: Complex) -> None:
        np.einsum("ij,j...->i...", self.jacobian, fields, out=out)
