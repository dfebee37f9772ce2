"""Peregrine's system on a flat bed: η_t + ((d + η)u)_x = 0, u_t + u·u_x + g·η_x = d²u_xxt/3.

It conserves ∫η and ∫u. It is not Hamiltonian: the energy ∫(gη² + (d + η)u² + d³u_x²/3) is
constant for a travelling wave, and only nearly so for others.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from solver.arrays import Matrix, Real
from solver.errors import refusal
from solver.models.base import Derivative, Formulation, Model, Parameters, SolitaryWave
from solver.space.grid import Symbols

HEIGHT_RANGE = (1e-12, 1e3)  # of amplitude / depth


def _classical(s: Symbols, p: Parameters) -> tuple[Matrix, Matrix]:
    dx = 1j * s.k1
    return [[1, 0], [0, 1 + p.depth**2 / 3 * s.k2]], [[0, -p.depth * dx], [-p.gravity * dx, 0]]


def _relaxed(s: Symbols, p: Parameters) -> tuple[Matrix, Matrix]:
    dx = 1j * s.k1
    return (
        [[1, 0, 0, 0], [0, 1, 0, -(p.depth**2) / 3], [0, 0, p.delta, 0], [0, 0, 0, p.delta]],
        [[0, -p.depth * dx, 0, 0], [-p.gravity * dx, 0, 0, 0], [0, dx, -1, 0], [0, 0, dx, -1]],
    )


def _flux(fields: Real) -> Real:
    flux: Real = fields * fields[1]
    flux[1] *= 0.5
    return flux


def _energy(fields: Real, dx: Derivative, p: Parameters) -> Real:
    eta, u = fields
    density: Real = p.gravity * eta**2 + (p.depth + eta) * u**2 + p.depth**3 / 3 * dx(u) ** 2
    return density


def _supercriticality(height: float) -> float:
    """c² − 1 of the wave of this crest height, for g = d = 1."""
    if height < 0.1:  # the closed form cancels here, so sum its series
        rest = sum((-height) ** j / ((j + 1) * (j + 2)) for j in range(1, 20))
        top = 4 * height + 3 * height**2 + 6 * (1 + height) ** 2 * rest
        return top / (3 + 2 * height)
    top = 6 * (1 + height) ** 2 * ((1 + height) * math.log1p(height) - height)
    return top / (height**2 * (3 + 2 * height)) - 1


@lru_cache(maxsize=16)
def _unit_wave(height: float) -> tuple[float, Callable[[Real], Real]]:
    """Speed c, and velocity against distance from the crest, for g = d = 1.

    A travelling wave solves c·u″/3 = c·u − u²/2 − u/(c − u). Integrating from the far tail up to
    the crest is stable at every height, which Petviashvili's iteration is not.
    """
    from scipy.integrate import solve_ivp  # slow to import, and only this wave needs it
    from scipy.interpolate import make_interp_spline

    surplus = _supercriticality(height)
    c = math.sqrt(1 + surplus)
    decay = math.sqrt(3 * surplus) / c

    # In terms of (ln u, its slope) against decay·x, so that the tail is a straight line.
    def slopes(_: float, state: Real) -> list[float]:
        u = math.exp(state[0])
        return [state[1], 1 - state[1] ** 2 - u * (c / 2 + 1 / (c - u)) / surplus]

    def crest(_: float, state: Real) -> float:
        return float(state[1])

    crest.terminal = True  # type: ignore[attr-defined]
    start = np.array([math.log(min(height, 1)) - 40, 1])
    path = solve_ivp(
        slopes, (0, 60), start, "DOP853", None, True, crest, rtol=3e-14, atol=1e-15, max_step=0.1
    )
    assert path.sol is not None
    nodes = np.interp(np.arange(4 * len(path.t) - 3) / 4, np.arange(len(path.t)), path.t)
    reach = path.t[-1]
    log_velocity = make_interp_spline(reach - nodes[::-1], path.sol(nodes)[0, ::-1], k=7)

    def velocity(x: Real) -> Real:
        far = decay * np.abs(x)
        near = np.minimum(far, reach)
        return np.asarray(np.exp(log_velocity(near) + near - far))

    return c, velocity


def _solitary_wave(amplitude: float, p: Parameters) -> SolitaryWave:
    low, high = HEIGHT_RANGE
    if not low <= amplitude / p.depth <= high:
        reason = f"with depth = {p.depth:g} it must be from {low:g} to {high:g} times the depth."
        raise refusal("amplitude", amplitude, reason)
    c, velocity = _unit_wave(amplitude / p.depth)
    celerity = math.sqrt(p.gravity * p.depth)

    def profile(x: Real) -> Real:
        u = velocity(x / p.depth)
        return np.array([p.depth * u / (c - u), celerity * u])

    return SolitaryWave(c * celerity, profile)


_MASS_LAW = r"\eta_t + ((d + \eta)\,u)_x = 0"

PEREGRINE = Model(
    name="peregrine",
    label="Peregrine",
    fields=("η", "u"),
    formulations={
        "classical": Formulation(
            equations=(_MASS_LAW, r"u_t + u\,u_x + g\,\eta_x = \frac{1}{3} d^2 u_{xxt}"),
            matrices=_classical,
        ),
        "relaxed": Formulation(
            equations=(
                _MASS_LAW,
                r"(u - \frac{1}{3} d^2 w)_t + (\frac{1}{2} u^2 + g\,\eta)_x = 0",
                r"\delta\,v_t = u_x - v",
                r"\delta\,w_t = v_x - w",
            ),
            matrices=_relaxed,
        ),
    },
    flux=_flux,
    energy=_energy,
    solitary_wave=_solitary_wave,
    parameters=("gravity", "depth"),
    bed=lambda p: -p.depth,
)
