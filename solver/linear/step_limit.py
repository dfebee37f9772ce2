"""The longest step up to which no mode grows: the CFL limit."""

import numpy as np

from solver.arrays import Real
from solver.linear.eigenvalues import depends_on_dt, gains_of, rates, strongest_gains
from solver.problem import Problem
from solver.settings import LONGEST_STEP
from solver.work import Work

_CREEPING = 500  # past a true limit, a fifth more of Δt raises the growth by more than this
_SHORTEST = 1e-18  # of the first step that is tried


def _ladder(problem: Problem, fastest: float) -> Real:
    """The steps to try where μ is not R(Δt·λ), from one that is short for the fastest rate."""
    if problem.differences:  # beyond 10¹⁰/|λ| its weights round the new level away
        first, last = 1e-2 / (fastest or 1e4), min(1e10 / (fastest or 1), LONGEST_STEP)
    else:
        speed = sum(abs(c) * problem.symbols.k.max() ** term.order for term, c in problem.slopes)
        first, last = 1e-4 / max(speed, 1e-6), LONGEST_STEP
    return np.append(10 ** np.arange(np.log10(first), np.log10(last), 0.25), last)


def step_limit(problem: Problem) -> Work[float | None]:
    """0 if some mode grows at every step, however short; None if none ever does."""
    symbols, delta = problem.symbols, problem.settings.delta
    found = rates(problem, symbols, delta)
    if found.real.max() > 0:
        return 0.0
    if depends_on_dt(problem):
        steps = _ladder(problem, float(np.abs(found).max()))

        def gain(dt: float) -> float:
            return float(strongest_gains(problem, symbols, delta, np.array([dt])).max())
    elif problem.method.is_a_stable or not found.any():
        return None
    else:
        steps = 2.0 ** np.arange(-1, 8) / np.abs(found).max()

        def gain(dt: float) -> float:
            return float(gains_of(problem, found, np.array(dt)).max())

    low = 0.0
    for high in steps:
        if gain(high) > 0:
            break
        low = high
        yield
    else:
        return None
    # Forward Euler's limit for a weakly damped wave lies far below the time scale 1/|λ|.
    while not low and high > _SHORTEST * steps[0]:
        low, high = (0.0, high / 16) if gain(high / 16) > 0 else (high / 16, high)
        yield
    while low and high - low > 1e-12 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if gain(middle) > 0 else (middle, high)
        yield
    # Growth that only creeps out of the step matrix's round-off was there at shorter steps too.
    is_creeping = problem.method.flux_lag is None and gain(1.2 * high) < _CREEPING * gain(high)
    if is_creeping or not low:
        return 0.0
    rounded = float(f"{high:.11g}")  # so that the limit h/c is that, not 10⁻¹² less
    return float(low) if gain(rounded) > 0 else max(rounded, float(low))
