"""Two spectral runs that march together, the second with twice the points and half the step.

Their errors in space and in time both differ greatly, so the distance between them is about the
coarser run's error, and bounds that of the finer.
"""

import math

import numpy as np

from solver.arrays import Complex
from solver.problem import Problem
from solver.runs.scales import probed_start, rate_matrix, typical_wavenumber
from solver.verdict.distance import Gauge
from solver.verdict.truth.spectral_run import SpectralRun
from solver.work import Work

# The slopes of the two runs may differ by this multiple of the gap that their values may.
_SLOPE_SLACK = 3
# A twin starts this far from its run: well above round-off, with room to grow a millionfold.
_NUDGE = 1e-7
# Chaos parts two solutions by at least this factor in each quarter of the time.
PARTING = 3


def first_step(problem: Problem, horizon: float) -> float:
    """Returns a step that follows the wave's own oscillation.

    Two runs whose steps both pass over that oscillation could agree, and yet be wrong.
    """
    wave, equations = problem.wave, problem.model.equations
    if not (equations.nonlinear or problem.model.is_relaxation):
        return horizon
    k, heights = typical_wavenumber(wave, 0.9), probed_start(wave).heights
    linear = rate_matrix(equations, k, wave.delta, 0 * heights)
    nonlinear = rate_matrix(equations, k, wave.delta, heights) - linear
    frequency = float(np.abs(np.linalg.eigvals(linear).imag).max())
    coupling = float(np.abs(np.linalg.eigvals(nonlinear)).max())
    is_felt = coupling**2 * horizon > 1e-3 * frequency
    return 1 / max(16 / horizon, coupling, frequency / 2 * is_felt)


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
        self.start = self.fine.fork()
        self.step_cost = self.coarse.step_cost + 2 * self.fine.step_cost
        self.gap = self.beyond = 0.0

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

    def march(self, dt: float, steps: int) -> Work[None]:
        """Takes this many steps of the coarser run, and twice as many of the finer."""
        yield from self.coarse.march(dt, steps)
        yield from self.fine.march(dt / 2, 2 * steps)
        self.gap, self.beyond = self._gap_between(self.coarse.modes, self.fine.modes)

    def refined(self, in_space: bool) -> Work["Pair"]:
        """Returns a new pair at the same time, with twice the points or else twice the steps."""
        n, steps = self.coarse.n, self.coarse.steps
        n, steps = (2 * n, steps) if in_space else (n, 2 * steps)
        finer = Pair(self._problem, n, self._tolerance)
        yield from finer.march(self.t / steps, steps)
        return finer

    def parting_time(self, run: SpectralRun, dt: float) -> Work[float | None]:
        """The time in which this run and a twin part tenfold, if they do so steadily.

        They are followed until the run is twice as old.
        """
        span, twin = run.t / 2, run.fork()
        # In proportion to the wave at each point, so that an unstable state of rest stays at rest.
        values = np.fft.irfft(run.z)
        twin.z = np.fft.rfft(
            values * (1 + _NUDGE * np.cos(np.linspace(1, 1 + 2 * np.pi, run.n + 1)[1:]))
        )
        count, gaps = math.ceil(span / dt), [self._gap_between(twin.modes, run.modes)[0]]
        for _ in range(2):
            yield from twin.march(span / count, count)
            yield from run.march(span / count, count)
            gaps.append(self._gap_between(twin.modes, run.modes)[0])
            if not math.inf > gaps[-1] > PARTING * gaps[-2] > 0:
                return None
        return 2 * span / math.log10(gaps[-1] / gaps[0])
