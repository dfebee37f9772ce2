"""Closed forms for the Korteweg–de Vries equation, u_t + u·u_x + u_xxx = 0."""

import numpy as np

from solver.arrays import Complex, Real
from solver.language.functions import sech
from solver.models.known import Constants, Known, SolitaryWave


def _complex(real: Real, imag: Real) -> Complex:
    result = np.empty(real.shape, complex)
    result.real, result.imag = real, imag
    return result


def _relaxed_rates(k1: Real, delta: float | Real) -> Complex:
    """The roots of s(1 + s)² = iδk₁³, with s = δλ, by Viète's substitution.

    With cosh 3w = 1 + 13.5iδk₁³, the regular root has 1 + s = (1 + 2 cosh w)/3, and the fast ones
    are s = −(2 + cosh w)/3 ∓ i·sinh w/√3. Taking the two parts of w apart costs less than complex
    roots, and leaves Re λ accurate on its own, however small δk₁³ is.
    """
    cube = k1 * k1 * k1
    size = np.abs(cube) * (13.5 * delta)
    slope = np.sqrt(size * (size + np.sqrt(size * size + 4)) * 0.5)  # sinh Re 3w = |tan Im 3w|
    real, imag = np.arcsinh(slope) / 3, np.copysign(np.arctan(slope) / 3, cube)
    even, odd, cos, sin = np.cosh(real), np.sinh(real), np.cos(imag), np.sin(imag)
    cosh, sinh = _complex(even * cos, odd * sin), _complex(odd * cos, even * sin)
    centre, spread = (cosh + 2) * (-1 / 3 / delta), sinh * (1j / 3**0.5 / delta)
    return np.array([cube * 2.25j / np.square(cosh + 0.5), centre - spread, centre + spread])


def _relaxed_expansions(k: Real, delta: float) -> Complex:
    """The paper's expansions in δ. They are stated for k > 0, and ω(−k) = −conj ω(k)."""
    cube = np.abs(k) ** 3
    regular = -cube + 2j * delta * cube**2 + 7 * delta**2 * cube**3
    centre = -1j / delta + cube / 2 - 1j * delta * cube**2
    spread = np.sqrt(-1j * cube / delta) * (1j + 5 / 8 * delta * cube)
    omega = np.array([regular, centre + spread, centre - spread])
    return np.where(k < 0, -omega[[0, 2, 1]].conj(), omega)


def _soliton(amplitude: float, _: Constants) -> SolitaryWave:
    speed = amplitude / 3
    return SolitaryWave(speed, lambda x: amplitude * sech(0.5 * speed**0.5 * x)[None] ** 2)


KDV = Known(
    solitary_wave=_soliton,
    dispersion_relation="ω = −k³",
    rates={"relaxed": _relaxed_rates},
    expansions={"relaxed": _relaxed_expansions},
)
