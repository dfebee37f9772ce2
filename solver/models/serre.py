"""The Serre–Green–Naghdi equations, with h = d + η: their energy, and what a flat bed allows."""

import math

import numpy as np

from solver.arrays import Real
from solver.language.functions import sech
from solver.models.invariants import Derivative
from solver.models.known import Constants, Known, SolitaryWave

# Favrie and Gavrilyuk's system (Nonlinearity 30, 2017). Their unknowns are H = h(1 − δp) and
# w = hv; in these, δ multiplies one rate alone, and the stiff balance v = −u_x is linear.
_HYPERBOLIC = (
    "eta_t + (h*u)_x = 0; u_t + u*u_x + g*eta_x + (h*p*(1 - delta*p))_x/(3*h) = 0; "
    "v_t + u*v_x - v*u_x = p/h^2; delta*(p_t + u*p_x) = -(1 - delta*p)*u_x - v; h = d + eta"
)


def _solitary_wave(amplitude: float, constants: Constants) -> SolitaryWave:
    gravity, depth = constants["g"], constants["d"]
    speed = math.sqrt(gravity * (depth + amplitude))
    kappa = math.sqrt(3 * amplitude / (depth + amplitude)) / (2 * depth)

    def profile(x: Real) -> Real:
        eta = amplitude * sech(kappa * x) ** 2
        return np.array([eta, speed * eta / (depth + eta)])

    return SolitaryWave(speed, profile)


def _energy(fields: Real, dx: Derivative, constants: Constants) -> Real:
    (eta, u), h = fields, constants["d"] + fields[0]
    rising = -dx(constants["d"]) * u if np.ndim(constants["d"]) else 0  # the speed up the bed
    vertical = (h * dx(u) - 1.5 * rising) ** 2 / 3 + rising**2 / 4
    return np.asarray(constants["g"] * eta**2 + h * (u**2 + vertical))


SERRE = Known(
    solitary_wave=_solitary_wave,
    energy=_energy,
    bed=lambda constants: -constants["d"],
    forms={"hyperbolic": _HYPERBOLIC},
)
