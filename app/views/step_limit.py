"""The longest time step at which no mode grows, for the strip and the spectrum view.

The limit does not depend on the present Δt, so a drag of that slider finds it only once. Where
every trial step needs new roots the search is long, and then it is a job that no drag waits for.
So is the search for the limit about the initial wave, which a nonlinear equation also has.
"""

from typing import Any

from app.text import wording
from app.work.jobs import Job, ServerFullError, shared
from app.work.memo import remembered
from solver.linear.frozen import FrozenAnalysis, WaveLimit
from solver.linear.spectrum import von_neumann
from solver.linear.step_limit import step_limit
from solver.problem import Problem
from solver.settings import DEFAULTS, Settings
from solver.work import Work, finish


class StepLimit:
    """`dt` is 0 if every step has growth. It is None if there is no limit, or none is known yet."""

    def __init__(self, settings: Settings) -> None:
        self._problem = Problem(settings)
        self.dt: float | None = None
        self.is_known = False

    def work(self) -> Work[None]:
        self.dt = yield from step_limit(self._problem)
        self.is_known = True

    @property
    def text(self) -> str:
        return limit_text(self.dt) if self.is_known else "…"


class WaveStepLimit:
    def __init__(self, settings: Settings) -> None:
        self._problem = Problem(settings)
        self.found: WaveLimit | None = None

    def work(self) -> Work[None]:
        self.found = yield from FrozenAnalysis(self._problem).limit()


def limit_text(dt: float | None) -> str:
    return wording.number(dt, 4) if dt else "no limit" if dt is None else "none: every step grows"


def _wave_job(settings: Settings) -> Job[WaveStepLimit] | None:
    """A relaxation that grows does so at every step, so its wave has no limit to seek."""
    found = remembered(von_neumann, settings)
    if not found.problem.varies_along_the_wave or found.relaxation_grows:
        return None
    anytime = found.problem.at_any_step.replace(background=0)
    return shared(WaveStepLimit, anytime, in_background=True)


def wave_limit_of(settings: Settings) -> WaveLimit | None:
    """None while the search goes on, and where the wave has no limit of its own."""
    try:
        job = _wave_job(settings)
    except ServerFullError:
        return None
    return job.study.found if job else None


def _job(settings: Settings) -> Job[StepLimit] | None:
    if Problem(settings).stability_function is not None:
        return None
    return shared(StepLimit, settings.replace(dt=DEFAULTS.dt), in_background=True)


def _at_once(settings: Settings) -> StepLimit:
    limit = StepLimit(settings)
    finish(limit.work())
    return limit


def limit_of(settings: Settings) -> StepLimit:
    try:
        job = _job(settings)
    except ServerFullError:  # the strip is still shown, without the limit
        return StepLimit(settings)
    return job.study if job else remembered(_at_once, settings.replace(dt=DEFAULTS.dt))


def limit_jobs(settings: Settings) -> list[Job[Any]]:
    """For the scheme, for its classical form if the relaxation is what grows, and for the wave."""
    classical = remembered(von_neumann, settings).classical
    jobs = (_job(one) for one in (settings, *([classical.settings] if classical else [])))
    return [job for job in (*jobs, _wave_job(settings)) if job]
