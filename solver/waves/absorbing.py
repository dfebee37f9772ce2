"""The conditions with which waves leave by an end, and none enters.

The equations are linearised about the initial state at that end, and only their highest derivatives
are kept. Each characteristic that enters is then held at its initial value. A field of second order
in time takes part through its slope and its rate, which gives u_t ± c·u_x for the wave equation.
"""

import numpy as np

from solver.arrays import Real
from solver.language.tree import Jet
from solver.models.conditions import Condition
from solver.waves.wave import Wave

_NUDGE = 1e-7  # of the length, over which the initial slope at an end is taken
_ROUND_OFF = 1e-11


def _speed_matrix(wave: Wave, x: float, state: Real) -> Real | None:
    """The M of w_t + M·w_x = 0, or None if the equations have higher derivatives than that."""
    equations, delta = wave.model.at(x, wave.length).equations, wave.delta or 1
    lifts = [field in dict(wave.model.rates) for field in range(equations.size)]
    mass, flux = np.zeros((2, equations.size, equations.size))
    linear = ((term, equations.coefficient(term, delta)) for term in equations.linear)
    for term, size in (*linear, *equations.slopes(state, delta)):
        order = term.order + term.in_time + lifts[term.equation] - lifts[term.fields[0]]
        if order > 1:
            return None
        (mass if term.in_time else flux)[term.equation, term.fields[0]] += size * (order == 1)
    return np.asarray(np.linalg.pinv(mass) @ flux)


def _rounded(value: float, scale: float) -> float:
    return float(f"{value:.12g}") if abs(value) > _ROUND_OFF * scale else 0.0


def absorbing(wave: Wave, side: int) -> list[Condition] | None:
    """Those at one side. The result is None if the equations are not hyperbolic there."""
    x, inward = wave.origin + side * wave.length, (1 - 2 * side) * _NUDGE * wave.length
    state, beside = wave.sample(np.array([x, x + inward])).T
    if (matrix := _speed_matrix(wave, x, state)) is None:
        return None
    speeds, characteristics = np.linalg.eig(matrix.T)
    if np.abs(speeds.imag).max() > 1e-7 * np.abs(speeds).max():
        return None
    jets = [Jet(field, int(field in dict(wave.model.rates))) for field in range(len(state))]
    start = np.where([jet.x for jet in jets], (beside - state) / inward, state)
    height = np.abs(wave.sample(wave.points(256))).max()
    conditions = []
    for row in characteristics.real.T[
        speeds.real * np.sign(inward) > _ROUND_OFF * abs(speeds).max()
    ]:
        row = row / row[np.abs(row).argmax()]
        weights = tuple(
            (jet, w) for jet, size in zip(jets, row, strict=True) if (w := _rounded(size, 1))
        )
        conditions.append(Condition(side, weights, _rounded(row @ start, height)))
    return conditions
