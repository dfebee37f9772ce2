"""Korteweg–de Vries: u_t + u·u_x + u_xxx = 0. It conserves ∫u and ∫u².

The paper's relaxed form grows at about 2δk⁶ for every δ > 0. The hyperbolic form, studied in
arXiv 2412.17117, is neutral and conserves ∫(u² + δv² + δw²).
"""

import numpy as np

from solver.arrays import Complex, Matrix, Real
from solver.inputs.formula import sech
from solver.models.base import Formulation, Model, Parameters, SolitaryWave, burgers_flux
from solver.space.grid import Symbols


def _classical(s: Symbols, _: Parameters) -> tuple[Matrix, Matrix]:
    return [[1]], [[1j * s.k3]]


def _relaxed_mass(p: Parameters) -> Matrix:
    return [[1, 0, 0], [0, p.delta, 0], [0, 0, p.delta]]


def _relaxed(s: Symbols, p: Parameters) -> tuple[Matrix, Matrix]:
    dx = 1j * s.k1
    return _relaxed_mass(p), [[0, 0, -dx], [dx, -1, 0], [0, dx, -1]]


def _hyperbolic(s: Symbols, p: Parameters) -> tuple[Matrix, Matrix]:
    dx = 1j * s.k1
    return _relaxed_mass(p), [[0, 0, -dx], [0, dx, -1], [-dx, 1, 0]]


def _complex(real: Real, imag: Real) -> Complex:
    result = np.empty(real.shape, complex)
    result.real, result.imag = real, imag
    return result


def _relaxed_rates(symbols: Symbols, p: Parameters) -> Complex:
    """The roots of s(1 + s)² = iδk₁³, with s = δλ, by Viète's substitution.

    With cosh 3w = 1 + 13.5iδk₁³, the regular root has 1 + s = (1 + 2 cosh w)/3, and the fast ones
    are s = −(2 + cosh w)/3 ∓ i·sinh w/√3. Taking the two parts of w apart costs less than complex
    roots, and leaves Re λ accurate on its own, however small δk₁³ is.
    """
    cube = symbols.k1 * symbols.k1 * symbols.k1
    size = np.abs(cube) * (13.5 * p.delta)
    slope = np.sqrt(size * (size + np.sqrt(size * size + 4)) * 0.5)  # sinh Re 3w = |tan Im 3w|
    real, imag = np.arcsinh(slope) / 3, np.copysign(np.arctan(slope) / 3, cube)
    even, odd, cos, sin = np.cosh(real), np.sinh(real), np.cos(imag), np.sin(imag)
    cosh, sinh = _complex(even * cos, odd * sin), _complex(odd * cos, even * sin)
    centre, spread = (cosh + 2) * (-1 / 3 / p.delta), sinh * (1j / 3**0.5 / p.delta)
    return np.array([cube * 2.25j / np.square(cosh + 0.5), centre - spread, centre + spread])


def _relaxed_expansions(k: Real, p: Parameters) -> Complex:
    """The paper's expansions in δ. They are stated for k > 0, and ω(−k) = −conj ω(k)."""
    delta, cube = p.delta, np.abs(k) ** 3
    regular = -cube + 2j * delta * cube**2 + 7 * delta**2 * cube**3
    centre = -1j / delta + cube / 2 - 1j * delta * cube**2
    spread = np.sqrt(-1j * cube / delta) * (1j + 5 / 8 * delta * cube)
    omega = np.array([regular, centre + spread, centre - spread])
    return np.where(k < 0, -omega[[0, 2, 1]].conj(), omega)


def _soliton(amplitude: float, _: Parameters) -> SolitaryWave:
    speed = amplitude / 3
    return SolitaryWave(speed, lambda x: amplitude * sech(0.5 * speed**0.5 * x)[None] ** 2)


_FLUX_LAW = r"u_t + (\frac{1}{2} u^2 + w)_x = 0"

KDV = Model(
    name="kdv",
    label="KdV",
    fields=("u",),
    formulations={
        "classical": Formulation(equations=(r"u_t + u\,u_x + u_{xxx} = 0",), matrices=_classical),
        "relaxed": Formulation(
            equations=(_FLUX_LAW, r"\delta\,v_t = u_x - v", r"\delta\,w_t = v_x - w"),
            matrices=_relaxed,
            rates=_relaxed_rates,
            expansions=_relaxed_expansions,
        ),
        "hyperbolic": Formulation(
            equations=(_FLUX_LAW, r"\delta\,v_t = v_x - w", r"\delta\,w_t = v - u_x"),
            matrices=_hyperbolic,
            energy=lambda z, p: z[0] ** 2 + p.delta * (z[1] ** 2 + z[2] ** 2),
        ),
    },
    flux=burgers_flux,
    energy=lambda fields, dx, p: fields[0] ** 2,
    solitary_wave=_soliton,
    dispersion_relation="ω = −k³",
)
