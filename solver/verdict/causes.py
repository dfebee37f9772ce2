"""Why a run failed, found by changing one thing at a time and running it again."""

import math

from solver.linear.own_growth import is_ill_posed
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.settings import Settings
from solver.verdict.trials import Trials, forecast, varied
from solver.waves.checks import dry_depth
from solver.work import Work

_GONE = 2  # a failure has gone once a run outlasts this multiple of its time
_STAYS = 0.2  # it has stayed put if it moves by less than this share
_SHARE = 0.3  # of the allowance, for any one experiment
_FEWEST_STEPS = 20  # fewer say nothing of when the equations themselves fail


def _is_near(forecast_time: float, observed: float, dt: float) -> bool:
    return 0.6 * observed - 2 * dt <= forecast_time <= 1.4 * observed + 2 * dt


class _Inquiry:
    def __init__(self, settings: Settings, fails_at: float, trials: Trials) -> None:
        self._trials, self._fails_at = trials, fails_at
        self._base = settings.replace(t_end=min(_GONE * fails_at, 1e9))

    def _fails(self, **changes: object) -> Work[float | None]:
        """When the run fails with these changes: inf if it does not, None if that is unknown."""
        settings = varied(self._base, **changes)
        # A shorter step or a finer grid can wake the relaxed form's growth, which would hide all.
        if settings and forecast(settings) < 2 * settings.t_end:
            settings = self._without_growth(settings)
        run = yield from self._trials.run(settings, _SHARE)
        return None if run is None else run.stopped_at or math.inf

    def _without_growth(self, settings: Settings) -> Settings | None:
        """The nearest scheme in which nothing is forecast to grow."""
        limit = Spectrum(Problem(settings)).largest_dt
        changes: list[dict[str, object]] = [{"formulation": "classical"}]
        if not Problem(settings).model.has_delta_as_coefficient:
            changes.insert(0, {"delta": 0})
        changes.append({"dt": 0.9 * (limit or 0)})
        nearest = (varied(settings, **one) for one in changes)
        return next((s for s in nearest if s and forecast(s) > 1e3 * s.t_end), None)

    def _stays(self, one: float, other: float) -> bool:
        return abs(one - other) <= _STAYS * other

    def is_linear_growth(self) -> Work[bool]:
        found = Spectrum(Problem(self._base))
        if _is_near(found.predicted_blowup or math.inf, self._fails_at, self._base.dt):
            return True
        # Steepening can feed a growing mode sooner than the forecast has it.
        if found.spurious_growth_rates.max() * self._fails_at < 1:
            return False
        run = yield from self._trials.run(self._without_growth(self._base), _SHARE)
        return run is not None and run.stopped_at is None

    def nonlinear_cause(self) -> Work[str]:
        dt, time = self._base.dt, self._fails_at
        for _ in range(4):
            finer = yield from self._fails(dt=dt / 8)
            if finer is None:  # too long a run, though a halving may still tell
                finer = yield from self._fails(dt=dt / 2)
                return "time-step" if finer and finer > (1 + _STAYS) * time else "unknown"
            if finer == math.inf or finer > _GONE * time > _GONE * _FEWEST_STEPS * dt:
                return "time-step"
            dt, time, stays = dt / 8, finer, self._stays(finer, time)
            if stays and time > _FEWEST_STEPS * dt:
                return (yield from self._cause_in_space(dt, time))
        return "unknown"

    def _cause_in_space(self, dt: float, time: float) -> Work[str]:
        n, times = self._base.n, []
        for changes in ({"dealias": "on"}, {"n": 2 * n}, {"n": 4 * n}):
            if varied(self._base, **changes) != self._base:
                times.append((yield from self._fails(dt=dt, **changes)))
                if times[-1] == math.inf:
                    return "resolution"
        # If nothing in the scheme moves it, it is the solution itself that leaves all bounds.
        is_fixed = all(other and abs(other - time) < 0.02 * time + dt for other in times)
        return "data" if is_fixed else "unknown"


def find_cause(settings: Settings, fails_at: float, trials: Trials) -> Work[str]:
    """`linear-growth`, `time-step`, `resolution`, `data` or `unknown`."""
    problem, inquiry = Problem(settings), _Inquiry(settings, fails_at, trials)
    if is_ill_posed(problem):
        return "data"
    if (yield from inquiry.is_linear_growth()):
        return "linear-growth"
    depth = dry_depth(problem.wave)
    if depth is not None and depth < 0:
        return "data"
    cause = yield from inquiry.nonlinear_cause()
    return "data" if cause == "unknown" and depth == 0 else cause
