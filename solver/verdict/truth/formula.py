"""The true wave of a problem that has an exact solution."""

import numpy as np

from solver.arrays import Real
from solver.verdict.truth.jumps import shows_jump
from solver.verdict.truth.source import Source
from solver.work import Work

# On this many points, only a jump has most of its rise within a few cells.
_PROBE_POINTS = 32768


class FormulaSource(Source):
    name = "exact solution"

    def bounds_at(self, t: float, x: Real, at_jumps: bool) -> Work[Real | None]:
        yield from ()
        fields = self._demand.problem.wave.exact(x, t)
        if not np.isfinite(fields[0]).all():
            self.obstacle = f"the exact solution is not finite at t = {t:g}"
            return None
        return np.array([fields, fields])

    def jumps_at(self, t: float) -> Work[bool]:
        yield
        wave = self._demand.problem.wave
        return shows_jump(wave.exact(wave.points(_PROBE_POINTS), t)[:1], wave.ends is None)
