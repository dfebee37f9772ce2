"""Tells a chaotic solution from one that is only unstable for a while."""

import math
from collections.abc import Callable

import numpy as np

from solver.arrays import Complex
from solver.verdict.truth.spectral_run import SpectralRun
from solver.work import Work

# A twin starts this far from its run: well above round-off, with room to grow by many decades.
_NUDGE = 1e-7
# The twins are compared this often in each quarter of the time, since their distance fluctuates.
_LOOKS_A_QUARTER = 4
# Chaos parts two solutions by this factor in each of the last two quarters of the time, on average.
# As their distance fluctuates, a single quarter need only part them by the second factor.
PARTING, _LEAST_PARTING = 3, 2


def parting_time(
    start: SpectralRun, t: float, steps: int, distance: Callable[[Complex, Complex], float]
) -> Work[float | None]:
    """Returns the time in which two solutions part tenfold, if they do so as in chaos.

    Two twins are followed from the start until t, in about this many steps. In chaos they are ever
    further apart. An unstable state also parts them, but only as fast as the wave itself grows out
    of that state, and only for a while: in a modulational instability they meet again.
    """
    run, twin = start.fork(), start.fork()
    # The twin is the same wave, slightly higher. Any other nudge could seed an instability that the
    # wave's symmetry rules out, or disturb an unstable state of rest.
    twin.z = run.z * (1 + _NUDGE)
    count, gaps = math.ceil(steps / (4 * _LOOKS_A_QUARTER)), []
    for _ in range(4 * _LOOKS_A_QUARTER):
        for each in (run, twin):
            yield from each.march(t / (4 * _LOOKS_A_QUARTER * count), count)
        with np.errstate(all="ignore"):
            gaps.append(distance(run.modes, twin.modes))
    first, second, third, last = np.reshape(gaps, (4, -1)).max(axis=1).tolist()
    early = max(first, second)
    keeps_parting = last > _LEAST_PARTING * third > _LEAST_PARTING**2 * early
    if not (keeps_parting and math.inf > last > PARTING**2 * early > 0):
        return None
    return t / 2 / math.log10(last / second)
