"""Equations as a conservation law, u_t + f(u)_x = s(u) + ν·u_xx, evaluated point by point.

Only such a law says how fast its shocks move: its true solution is the limit of vanishing
viscosity. The flux f and the source s are put together from the equations' linear terms and their
`Flux`, so any equation of this shape is recognised, however it was typed.
"""

from collections.abc import Callable

import numpy as np

from solver.arrays import Real, stacked
from solver.models.flux import Flux
from solver.problem import Problem
from solver.space.grid import Symbols
from solver.waves.wave import Wave

# A derivative of the flux is taken over this share of a field's height, which balances truncation
# against round-off.
_NUDGE = 1e-5
# The steepest slope of the start is sought on this many points.
_PROBE_POINTS = 16384
# A slope that grows by more than this factor on twice the points is a jump.
_SAME_SLOPE = 1.02
# Ends that differ by less than this share of the wave are tails that meet, and not a jump.
_FAINT_SEAM = 0.01


class ConservationLaw:
    """`viscosity` has a coefficient ν for each field."""

    def __init__(self, problem: Problem, mass: Real) -> None:
        equations, delta = problem.model.equations, problem.wave.delta
        self._nonlinear = Flux(equations, delta, equations.size)
        # At k = 0 only the sources act. At k = 1 the flux is the imaginary part of the symbol, and
        # the viscosity is what the real part has lost.
        symbols = Symbols.exact(np.array([0.0, 1.0]))
        linear = stacked(equations.matrices(symbols, delta)[1], (2,))
        both = np.concatenate([linear, self._nonlinear.forcing(symbols)], axis=2)
        uniform, waving = np.linalg.solve(mass, both)
        self._flux_weights, self._source_weights = -waving.imag, uniform.real
        self.diffusion = (uniform - waving).real[:, : equations.size]
        self.viscosity = np.diag(self.diffusion)
        self.has_source = bool(self._source_weights.any())

    def _terms(self, fields: Real) -> Real:
        """Returns the fields, followed by the nonlinear functions of them."""
        return np.concatenate([fields, self._nonlinear.values(fields)[: self._nonlinear.count]])

    def flux(self, fields: Real) -> Real:
        return np.asarray(np.dot(self._flux_weights, self._terms(fields)))

    def source(self, fields: Real) -> Real:
        return np.asarray(np.dot(self._source_weights, self._terms(fields)))

    def check(self, fields: Real) -> None:
        """Raises a BreakdownError if the equations do not hold for these fields."""
        self._nonlinear.check(fields, self._nonlinear.values(fields))

    def speeds(self, states: Real) -> Real:
        """Returns the speeds of the characteristics at each state, as (states, p)."""
        return _eigenvalues(self.flux, states)

    def source_rates(self, states: Real) -> Real:
        return _eigenvalues(self.source, states)


def _eigenvalues(function: Callable[[Real], Real], states: Real) -> Real:
    """Returns the eigenvalues of a function's Jacobian at each of the states (p, count)."""
    heights = np.abs(states).max(axis=1)
    nudges = _NUDGE * np.where(heights > 0, heights, heights.max() or 1)
    columns = []
    for nudge, size in zip(np.diag(nudges)[..., None], nudges, strict=True):
        above, below = function(states + nudge), function(states - nudge)
        slope = (above - below) / (2 * size)
        if np.isnan(slope).any():  # at the edge of a function's domain, as for u^1.5 at 0
            middle = function(states)
            one_sided = np.where(np.isnan(below), above - middle, middle - below) / size
            slope = np.where(np.isnan(slope), one_sided, slope)
        columns.append(slope)
    jacobians = np.array(columns).T
    if len(states) == 1 or not np.isfinite(jacobians).all():
        return np.asarray(jacobians.sum(axis=2))
    return np.linalg.eigvals(jacobians)


def conservation_law(problem: Problem) -> ConservationLaw | None:
    """Returns the equations as a nonlinear conservation law, or None if they are not one.

    Dispersion, or a viscosity of higher order, selects other shocks, and so is not allowed.
    """
    equations, ends = problem.model.equations, problem.wave.ends
    is_pointwise = all(
        term.highest_order == term.order <= 1 and not term.in_time for term in equations.nonlinear
    )
    is_low_order = all(term.order <= (0 if term.in_time else 2) for term in equations.linear)
    # With ends, no spectral run carries a jump of a linear equation, so finite volumes must.
    has_flux = any(term.order for term in (equations.terms if ends else equations.nonlinear))
    if ends and any(condition.order > 1 for condition in ends.conditions):
        return None
    if (
        problem.model.is_relaxation
        or equations.varies
        or equations.nonlocal_terms
        or not (is_pointwise and is_low_order and has_flux)
    ):
        return None
    mass = stacked(equations.matrices(Symbols.exact(np.zeros(1)), problem.wave.delta)[0], (1,))
    law = ConservationLaw(problem, mass[0])
    is_viscosity = np.array_equal(law.diffusion, np.diag(np.abs(law.viscosity)))
    return law if is_viscosity and not (ends and law.viscosity.any()) else None


def breaking_time(law: ConservationLaw, wave: Wave) -> float | None:
    """Returns the time at which the characteristics of a scalar law first cross.

    That is −1/min ∂ₓf′(u₀). Returns None for a system, for a law with a source or a viscosity,
    for a start that already has a jump, and for a wave that may leave through an end.
    """
    if len(law.viscosity) > 1 or law.has_source or law.viscosity.any() or wave.ends:
        return None
    start = wave.unchecked(wave.points(_PROBE_POINTS))
    with np.errstate(all="ignore"):
        speeds = law.speeds(start)[:, 0]
        steepest, on_half = (
            -np.diff(speeds[::stride]).min() * _PROBE_POINTS / (stride * wave.length)
            for stride in (1, 2)
        )
        is_periodic = abs(start[0, 0] - start[0, -1]) <= _FAINT_SEAM * np.ptp(start)
    return float(1 / steepest) if is_periodic and 0 < steepest < _SAME_SLOPE * on_half else None
