"""The longest time step at which no mode grows, for the strip and the spectrum view.

The limit does not depend on the present Δt, so a drag of that slider finds it only once. Where
every trial step needs new roots the search is long, and then it is a job that no drag waits for.
"""

from typing import Any

from app.text import wording
from app.work.jobs import Job, ServerFullError, shared
from app.work.memo import remembered
from solver.linear.spectrum import spectrum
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
        if self.dt:
            return wording.number(self.dt, 4)
        if not self.is_known:
            return "…"
        return "no limit" if self.dt is None else "none: every step grows"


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
    """For the scheme, and for its classical form if the relaxation is what grows."""
    classical = remembered(spectrum, settings).classical
    jobs = (_job(one) for one in (settings, *([classical.settings] if classical else [])))
    return [job for job in jobs if job]
