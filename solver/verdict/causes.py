"""Why a run failed: the equation, a growing mode, the step or the grid."""

import math
from itertools import chain

from solver.linear.own_growth import is_ill_posed
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.runs.run import Run, advance_to
from solver.settings import Settings
from solver.verdict.distance import Gauge
from solver.verdict.trials import Allowance, forecast, passed_limit, started, varied
from solver.verdict.truth.reference import Reference
from solver.verdict.truth.spectral_run import steepest_factor
from solver.waves.checks import dry_depth
from solver.work import Work

_GONE = 1.5  # a failure has gone once a run outlasts this multiple of its time
_STAYS = 0.2  # it has stayed put if it moves by less than this share
_SHARE = 0.3  # of the allowance, for any one experiment
_FEWEST_STEPS = 20  # fewer say nothing of when the equations themselves fail


def _without_growth(settings: Settings) -> Settings | None:
    """The nearest scheme in which nothing is forecast to grow."""
    is_coefficient = Problem(settings).model.has_delta_as_coefficient
    forms = [varied(settings, delta=settings.delta * is_coefficient)]
    forms.append(varied(settings, formulation="classical"))
    limited = (varied(s, dt=0.9 * (passed_limit(s) or 0)) for s in (settings, *forms) if s)
    return next((s for s in chain(forms, limited) if s and forecast(s) > 1e3 * s.t_end), None)


class _Experiments:
    """The run again, a little past its failure, with one thing changed."""

    def __init__(self, settings: Settings, fails_at: float, allowance: Allowance) -> None:
        self._allowance, self._fails_at = allowance, fails_at
        self._base = settings.replace(t_end=min(_GONE * fails_at, 1e9))

    def _failure(self, settings: Settings | None) -> Work[float | None]:
        """When this run fails: inf if it does not, None if that is unknown."""
        if (run := started(settings)) is None:
            return None
        ended = yield from self._allowance.pay_for(run, advance_to(run, run.total_steps), _SHARE)
        return (run.stopped_at or math.inf) if ended else None

    def _failure_with(self, **changes: object) -> Work[float | None]:
        settings = varied(self._base, **changes)
        # A shorter step or a finer grid can wake the relaxed form's growth, which would hide all.
        if settings and forecast(settings) < 2 * settings.t_end:
            settings = _without_growth(settings)
        return (yield from self._failure(settings))

    def is_linear_growth(self) -> Work[bool]:
        found, time, dt = Spectrum(Problem(self._base)), self._fails_at, self._base.dt
        if 0.6 * time - 2 * dt <= (found.predicted_blowup or math.inf) <= 1.4 * time + 2 * dt:
            return True
        # Steepening can feed a growing mode sooner than the forecast has it.
        if found.spurious_growth_rates.max() * time < 1:
            return False
        other = yield from self._failure(_without_growth(self._base))
        if other is None:  # as with a method under which some mode always grows
            return (found.predicted_blowup or math.inf) < 2 * time
        return other == math.inf

    def captures_the_shock(self) -> Work[bool]:
        """Whether the run lasts at half the step, and loses energy as a true shock does."""
        if (run := started(varied(self._base, dt=self._base.dt / 2))) is None:
            return False
        yield from self._allowance.pay_for(run, advance_to(run, run.total_steps), _SHARE)
        size = Gauge(run.problem).size_change(run.snapshot().fields)
        return run.status == "completed" and size.gain < 0

    def step_or_grid(self) -> Work[str]:
        dt, time = self._base.dt, self._fails_at
        for factor in (2, 4, 8, 8, 8):
            dt, before = dt / factor, time
            if (found := (yield from self._failure_with(dt=dt))) is None:
                return "unknown"
            if (time := found) == math.inf:
                return "time-step"
            if factor > 2 and abs(time - before) <= _STAYS * before and time > _FEWEST_STEPS * dt:
                break
        for changes in ({"dealias": "on"}, {"n": 2 * self._base.n}, {"n": 4 * self._base.n}):
            if (yield from self._failure_with(dt=dt, **changes)) == math.inf:
                return "resolution"
        return "unknown"


def find_cause(run: Run, truth: Reference, allowance: Allowance) -> Work[tuple[str, str]]:
    """For a run that failed: the cause as `check` names it, and in words."""
    problem, fails_at = run.problem, run.stopped_at or 0
    experiments, depth = _Experiments(run.settings, fails_at, allowance), dry_depth(problem.wave)
    if is_ill_posed(problem):
        return "data", "the equation is ill-posed"
    if (yield from experiments.is_linear_growth()):
        if limit := passed_limit(run.settings):
            return "linear-growth", f"the step is past this explicit method's limit, {limit:.4g}"
        return "linear-growth", "a mode grows at every step"
    if depth is not None and depth < 0:
        return "data", "the equations do not hold where the depth is not positive"
    yield from truth.at(min(1.05 * fails_at, run.settings.t_end))
    if (broken := truth.singularity) and broken.t < 1.05 * fails_at:
        # A scheme may be made for shocks, and then only its step is at fault.
        is_captured = broken.is_shock and (yield from experiments.captures_the_shock())
        if not is_captured:
            return "data", str(broken)
    cause = yield from experiments.step_or_grid()
    if cause == "time-step" and run.status == "no-convergence":
        return cause, "the step is too long for the implicit solve"
    equations = problem.model.equations
    is_stiff = steepest_factor(equations) > 1 or any(t.order > 1 for t in equations.general)
    if cause == "time-step" and is_stiff and not equations.has_varying_mass:
        return cause, "the step is too long for the higher derivatives in the nonlinear terms"
    until = f", until {run.reason}" if run.reason and run.status != "no-convergence" else ""
    explanations = {
        "time-step": "the time step feeds the wave",
        "resolution": "the grid is too coarse for the wave",
        "unknown": "no experiment singled out a cause",
    }
    return cause, explanations[cause] + until
