"""The longest step up to which no mode grows: the CFL limit."""

import numpy as np

from solver.linear.eigenvalues import depends_on_dt, gains_of, rates, strongest_gains
from solver.problem import Problem
from solver.settings import LONGEST_STEP
from solver.work import Work

_OUT_OF_NOISE = 1e-10
_SHORTEST = 1e-18  # of the first step that is tried


def step_limit(problem: Problem) -> Work[float | None]:
    """0 if some mode grows at every step, however short; None if none ever does."""
    symbols, delta = problem.symbols, problem.settings.delta
    found = rates(problem, symbols, delta)
    if found.real.max() > 0:
        return 0.0
    if depends_on_dt(problem):
        speed = sum(abs(c) * symbols.k.max() ** term.order for term, c in problem.slopes)
        steps = 10 ** np.arange(np.log10(1e-4 / max(speed, 1e-6)), np.log10(LONGEST_STEP), 0.25)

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
    is_creeping = problem.method.flux_lag is None and low and gain(1.2 * high) < _OUT_OF_NOISE
    return 0.0 if is_creeping else float(low)
