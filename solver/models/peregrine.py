"""The solitary wave and the energy of Peregrine's system on a flat bed.

It conserves ∫η and ∫u. It is not Hamiltonian: the energy ∫(gη² + (d + η)u² + d³u_x²/3) is
constant for a travelling wave, and only nearly so for others.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from solver.arrays import Real
from solver.errors import refusal
from solver.models.invariants import Derivative
from solver.models.known import Constants, Known, SolitaryWave

HEIGHT_RANGE = (1e-12, 1e3)  # of amplitude / depth


def _energy(fields: Real, dx: Derivative, constants: Constants) -> Real:
    (eta, u), gravity, depth = fields, constants["g"], constants["d"]
    density: Real = gravity * eta**2 + (depth + eta) * u**2 + depth**3 / 3 * dx(u) ** 2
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


def _solitary_wave(amplitude: float, constants: Constants) -> SolitaryWave:
    (low, high), gravity, depth = HEIGHT_RANGE, constants["g"], constants["d"]
    if not low <= amplitude / depth <= high:
        reason = f"with depth = {depth:g} it must be from {low:g} to {high:g} times the depth."
        raise refusal("amplitude", amplitude, reason)
    c, velocity = _unit_wave(amplitude / depth)
    celerity = math.sqrt(gravity * depth)

    def profile(x: Real) -> Real:
        u = velocity(x / depth)
        return np.array([depth * u / (c - u), celerity * u])

    return SolitaryWave(c * celerity, profile)


PEREGRINE = Known(
    solitary_wave=_solitary_wave,
    energy=_energy,
    energy_is_exact=False,
    bed=lambda constants: -constants["d"],
)
