"""Solitary waves that stand still and oscillate: sine-Gordon's breather, and the NLS soliton."""

import math

import numpy as np

from solver.arrays import Real
from solver.errors import refusal
from solver.language.functions import sech
from solver.models.known import Constants, Known, SolitaryWave


def _breather(amplitude: float, _: Constants) -> SolitaryWave:
    """u = 4·atan(tan(a/4)·cos(ωt)·sech(κx)), with ω = cos(a/4) and κ = sin(a/4)."""
    if amplitude >= 2 * math.pi:
        raise refusal("amplitude", amplitude, "a sine-Gordon breather is lower than 2π.")
    omega, kappa = math.cos(amplitude / 4), math.sin(amplitude / 4)

    def fields(x: Real, t: float) -> Real:
        envelope = kappa / omega * sech(kappa * x)
        tangent, its_rate = envelope * math.cos(omega * t), -omega * envelope * math.sin(omega * t)
        return np.array([4 * np.arctan(tangent), 4 * its_rate / (1 + tangent**2)])

    return SolitaryWave(0, lambda x: fields(x, 0), fields)


def _soliton(amplitude: float, _: Constants) -> SolitaryWave:
    """u = a·sech(ax)·exp(ia²t)."""

    def fields(x: Real, t: float) -> Real:
        phase = amplitude**2 * t
        return np.multiply.outer(
            [math.cos(phase), math.sin(phase)], amplitude * sech(amplitude * x)
        )

    return SolitaryWave(0, lambda x: fields(x, 0), fields)


SINE_GORDON = Known(
    solitary_wave=_breather,
    energy=lambda z, dx, _: z[1] ** 2 + dx(z[0]) ** 2 + 4 * np.sin(z[0] / 2) ** 2,
)
NLS = Known(solitary_wave=_soliton)
