"""Two spectral runs that march together, the second with twice the points and half the step.

Their errors in space and in time both differ greatly, so the distance between them is about the
coarser run's error, and bounds that of the finer.
"""

import math
from copy import copy

import numpy as np

from solver.arrays import Complex
from solver.problem import Problem
from solver.runs.scales import field_heights, rate_matrix, typical_wavenumber
from solver.verdict.distance import Gauge
from solver.verdict.truth.spectral_run import SpectralRun
from solver.work import Work

# The slopes of the two runs may differ by this multiple of the gap that their values may.
_SLOPE_SLACK = 3
# A twin starts this far from its run: well above round-off, with room to grow by many decades.
_NUDGE = 1e-7
# The twins are compared this often in each quarter of the time, since their distance fluctuates.
_LOOKS_A_QUARTER = 4
# Chaos parts two solutions by this factor in each of the last two quarters of the time, on average.
# As their distance fluctuates, a single quarter need only part them by the second factor.
PARTING, _LEAST_PARTING = 3, 2


def first_step(problem: Problem, horizon: float) -> float:
    """Returns a step that follows the wave's own oscillation.

    Two runs whose steps both pass over that oscillation could agree, and yet be wrong.
    """
    wave, equations = problem.wave, problem.model.equations
    # Terms in t may be brief, or may oscillate, and no linear analysis shows that.
    fewest = (16 + 45 * equations.varies) / horizon
    if not (equations.nonlinear or problem.model.is_relaxation):
        return 1 / fewest if equations.varies else horizon
    k, heights = typical_wavenumber(wave, 0.9), field_heights(wave, horizon)
    linear = rate_matrix(equations, k, wave.delta, problem.model.uniform_state(0))
    nonlinear = rate_matrix(equations, k, wave.delta, heights) - linear
    frequency = float(np.abs(np.linalg.eigvals(linear).imag).max())
    coupling = float(np.abs(np.linalg.eigvals(nonlinear)).max())
    is_felt = coupling**2 * horizon > 1e-3 * frequency
    return 1 / max(fewest, coupling, frequency / 2 * is_felt)


class Pair:
    """`gap` is how far apart the two runs are, as a share of the wave.

    `beyond` is the part of the gap that lies in modes which the coarser grid lacks.
    """

    def __init__(self, problem: Problem, n: int, tolerance: float) -> None:
        self._problem, self._tolerance, self._gauge = problem, tolerance, Gauge(problem)
        method = "etdrk4" if tolerance > 1e-4 else "adams"
        self.fine, self.coarse = (
            SpectralRun(problem, 2 * n, method),
            SpectralRun(problem, n, method),
        )
        self.start, self._coarse_start = self.fine.fork(), self.coarse.fork()
        self.step_cost = self.coarse.step_cost + 2 * self.fine.step_cost
        self.gap = self.beyond = 0.0
        self.trail: list[SpectralRun] = []  # the finer run after each of its last steps

    @property
    def t(self) -> float:
        return self.fine.t

    def _gap_between(self, coarse: Complex, fine: Complex) -> tuple[float, float]:
        weights, count, norm = self._gauge.weights, coarse.shape[1], np.linalg.norm
        with np.errstate(all="ignore"):
            coarse, fine = (weights * modes[: len(weights)] for modes in (coarse, fine))
            apart, spread = fine[:, :count] - coarse, 2**0.5 * float(norm(fine[:, 1:]))
            size, whole = self._gauge.sizes(
                spread, float(norm(fine[:, 0])), 1e-12 / self._tolerance
            )
            beyond = 2**0.5 * float(norm(fine[:, count:])) / size
            shape = math.hypot(2**0.5 * float(norm(apart[:, 1:])) / size, beyond)
            gap = shape + float(norm(apart[:, 0])) / whole
            if self.fine.reads_slopes:  # past a corner, two runs can share a wrong solution
                k = np.arange(fine.shape[1])
                size = _SLOPE_SLACK * max(float(norm(k * fine)), size)
                missed = float(norm((k * fine)[:, count:])) / size
                gap = max(gap, math.hypot(float(norm(k[:count] * apart)) / size, missed))
                beyond = max(beyond, missed)
        return (gap, beyond) if math.isfinite(gap) else (math.inf, 0)

    def fork(self) -> "Pair":
        """Returns a pair that goes on from this state by itself."""
        twin = copy(self)
        twin.coarse, twin.fine = self.coarse.fork(), self.fine.fork()
        return twin

    def cost_of(self, dt: float, steps: int) -> float:
        """Returns the cost of this many steps of the coarser run, and the finer's beside them."""
        return self.coarse.cost_of(dt, steps) + self.fine.cost_of(dt / 2, 2 * steps)

    def march(self, dt: float, steps: int, trail_length: int = 0) -> Work[None]:
        """Takes this many steps of the coarser run, and twice as many of the finer.

        Up to `trail_length` of the finer run's last states are kept as the `trail`.
        """
        yield from self.coarse.march(dt, steps)
        trail_length, self.trail = min(trail_length, 2 * steps), []
        yield from self.fine.march(dt / 2, 2 * steps - trail_length)
        for _ in range(trail_length):
            yield from self.fine.march(dt / 2, 1)
            self.trail.append(self.fine.fork())
        self.gap, self.beyond = self._gap_between(self.coarse.modes, self.fine.modes)

    def refined(self, in_space: bool) -> Work["Pair"]:
        """Returns a new pair at the same time, with twice the points or else twice the steps."""
        n, steps = self.coarse.n, self.coarse.steps
        n, steps = (2 * n, steps) if in_space else (n, 2 * steps)
        finer = Pair(self._problem, n, self._tolerance)
        trail_length = len(self.trail) * steps // self.coarse.steps
        yield from finer.march(self.t / steps, steps, trail_length)
        return finer

    def parting_time(self, t: float) -> Work[float | None]:
        """Returns the time in which two solutions part tenfold, if they do so as in chaos.

        Two twins of the coarser run are followed from the start until t. In chaos they are ever
        further apart. An unstable state also parts them, but only as fast as the wave itself grows
        out of that state, and only for a while: in a modulational instability they meet again.
        """
        run = self._coarse_start.fork()
        twin = run.fork()
        # The twin is the same wave, slightly higher. Any other nudge could seed an instability
        # that the wave's symmetry rules out, or disturb an unstable state of rest.
        twin.z = run.z * (1 + _NUDGE)
        count, gaps = math.ceil(self.coarse.steps / (4 * _LOOKS_A_QUARTER)), []
        for _ in range(4 * _LOOKS_A_QUARTER):
            for each in (run, twin):
                yield from each.march(t / (4 * _LOOKS_A_QUARTER * count), count)
            gaps.append(self._gap_between(twin.modes, run.modes)[0])
        first, second, third, last = np.reshape(gaps, (4, -1)).max(axis=1).tolist()
        early = max(first, second)
        keeps_parting = last > _LEAST_PARTING * third > _LEAST_PARTING**2 * early
        if not (keeps_parting and math.inf > last > PARTING**2 * early > 0):
            return None
        return t / 2 / math.log10(last / second)
