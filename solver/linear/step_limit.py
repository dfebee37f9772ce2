"""Finds the longest step up to which no mode grows: the CFL limit.

The search climbs a ladder of steps until some mode grows, and then bisects the last rung. Where a
step multiplies a mode by R(Δt·λ), the rates λ are found once and an A-stable method needs no
search. Otherwise the discretisation is asked anew at each step that is tried.
"""

import numpy as np

from solver.problem import Problem
from solver.settings import LONGEST_STEP
from solver.work import Work

# Past a true limit, a step that is a fifth longer raises the growth by more than this factor. A
# smaller factor would take growth that merely emerges from round-off for a limit.
_CREEPING = 500
# The search goes down to this share of its first step. Each factor of 16 costs one more analysis.
_SHORTEST = 1e-18


def step_limit(problem: Problem) -> Work[float | None]:
    """Returns 0 if some mode grows at every step, however short, and None if none ever does."""
    discretisation, waves = problem.discretisation, problem.small_waves
    rates, stability = waves.rates(), problem.stability_function
    if rates.real.max() > 0:
        return 0.0
    if stability is None:
        first, last = np.minimum(discretisation.step_range(waves), [np.inf, LONGEST_STEP])
        steps = np.append(10 ** np.arange(np.log10(first), np.log10(last), 0.25), last)
    elif stability.is_a_stable or not rates.any():
        return None
    else:
        steps = 2.0 ** np.arange(-1, 8) / np.abs(rates).max()

    def gain(step: float) -> float:
        dt = np.array([step])
        gains = stability.gains(rates, dt) if stability else discretisation.gains(waves, dt)
        return float(gains.max())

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
    is_creeping = discretisation.uses_step_matrix(waves) and gain(1.2 * high) < _CREEPING * gain(
        high
    )
    if is_creeping or not low:
        return 0.0
    rounded = float(f"{high:.11g}")  # so that the limit h/c is that, not 10⁻¹² less
    return float(low) if gain(rounded) > 0 else max(rounded, float(low))
