"""What a run is measured against: the exact solitary wave, or else a converged reference run."""

import math

import numpy as np

from solver.arrays import Real
from solver.errors import SettingError
from solver.linear.forecast import mode_sizes
from solver.linear.own_growth import is_ill_posed
from solver.problem import Problem
from solver.runs.run import Run, advance_to
from solver.space import grid
from solver.waves.checks import has_seam, points_needed
from solver.work import Work

BUDGET = 2e8  # steps × points of the finer run, some tens of seconds
_MAX_REFINEMENTS = 5
_USABLE = 1e-3  # a reference less accurate than this is not shown


def accurate_scheme(problem: Problem) -> dict[str, object]:
    """The settings that solve the equation itself, with the least error in time."""
    if problem.model.is_relaxation:  # its limit, which Adams cannot step
        return {"formulation": "classical", "method": "ars443", "delta": 0}
    return {"formulation": "classical", "method": "adams"}


def known_profile(fields: Real | None) -> Real | None:
    """The first of these true fields, if it is known at every point."""
    return fields[0] if fields is not None and np.isfinite(fields[0]).all() else None


class Reference:
    """The solution of the classical equation on the problem's grid, at increasing times.

    Without a formula, two spectral Adams runs go in step, the second with half the Δt and twice
    the points. Their gap, relative to the wave, bounds the error; when it passes `tolerance`,
    both start again finer, for as long as the budget allows.
    """

    def __init__(
        self, problem: Problem, interval: float, tolerance: float = 1e-6, budget: float = BUDGET
    ) -> None:
        """Times asked for must be multiples of `interval`, or t_end."""
        self._problem, self._wave, self._x = problem, problem.wave, problem.x
        self._tolerance, self._budget = tolerance, budget
        self.is_exact = self._wave.is_exact
        self.accuracy = 0.0  # the widest gap of any profile given out
        self.failed = False
        self._refinements, self._time = 0, 0.0
        self._runs: list[Run] = []
        if not self.is_exact:
            self._size = grid.l2_norm(self._wave.sample(self._x)[0], self._wave.length)
            self.failed = is_ill_posed(problem) or not self._start(interval)

    def _start(self, interval: float) -> bool:
        fields, n = self._wave.sample(self._x), len(self._x)
        # A soliton of height a lives on the time scale a^(−3/2).
        dt = min(0.1 / max(1, float(np.ptp(fields[0])) / 2) ** 1.5, interval)
        needed, is_floor = points_needed(self._wave)
        if not is_floor:
            n *= 2 ** math.ceil(math.log2(max(needed / n, 1)))
            slopes = self._problem.model.equations.slopes(np.abs(fields).max(1), self._wave.delta)
            rate = sum(abs(c) * (n / self._wave.length) ** term.order for term, c in slopes)
            dt = min(dt, 1 / float(rate or 1e-9))
        return self._restart(n, interval / math.ceil(interval / dt))

    @property
    def label(self) -> str:
        if self.is_exact:
            return "exact solution"
        if self.failed:
            return "reference run (did not converge)"
        limit = " at δ = 0" if self._problem.model.is_relaxation else ""
        return f"reference run{limit} (within {max(self.accuracy, 1e-14):.0e})"

    def _affordable(self, n: int, dt: float) -> bool:
        return self._time / dt * max(n, 512) <= self._budget

    def _restart(self, n: int, dt: float) -> bool:
        scheme = accurate_scheme(self._problem) | {"dealias": "off"}
        try:
            coarse = self._problem.settings.replace(order="spectral", n=n, dt=dt, **scheme)
            fine = coarse.replace(n=2 * n, dt=dt / 2)
            if not self._affordable(fine.n, fine.dt):
                return False
            self._runs = [Run(coarse), Run(fine)]
        except SettingError:  # past a limit, or a formula that is singular between the points
            return False
        return True

    def _refine(self, gap: float) -> bool:
        is_hopeless = points_needed(self._wave)[0] > 16 * max(len(self._x), 512)  # as with a jump
        is_hopeless |= has_seam(self._wave) and self._refinements > 1
        if is_hopeless or self._refinements == _MAX_REFINEMENTS:
            return False
        self._refinements += 1
        coarse = self._runs[0].settings
        sizes = mode_sizes(self._runs[1].frame().u)
        missed = sizes[coarse.n // 2 :].max() / (sizes.max() or 1)
        if math.isfinite(gap) and missed > self._tolerance / 100:
            return self._restart(2 * coarse.n, coarse.dt / 2)
        return self._restart(coarse.n, coarse.dt / (4 if gap > 30 * self._tolerance else 2))

    def at(self, t: float) -> Work[Real | None]:
        """The fields (p, n) at time t, or None once the reference has failed to converge."""
        if self.is_exact:
            return self._wave.exact(self._x, t)
        self._time = t
        while not self.failed:
            fine = self._runs[1].settings
            if not self._affordable(fine.n, fine.dt):
                self.failed = True
                break
            profiles = []
            for run in self._runs:
                is_end = t >= run.settings.t_end
                yield from advance_to(
                    run, run.total_steps if is_end else round(t / run.settings.dt)
                )
                profiles.append(run.frame().fields[:, :: run.settings.n // len(self._x)])
            size = max(self._size, grid.l2_norm(profiles[1][0], self._wave.length)) or 1
            gap = grid.l2_norm(profiles[1][0] - profiles[0][0], self._wave.length) / size
            if any(run.stopped_at is not None for run in self._runs):
                gap = math.inf
            if gap > self._tolerance and self._refine(gap):
                continue
            self.failed = not gap <= max(_USABLE, self._tolerance)
            if not self.failed:
                self.accuracy = max(self.accuracy, gap)
                return profiles[1]
        return None
