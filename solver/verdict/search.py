"""The search that serves both causes and remedies: it tries changes, by making their runs.

A round climbs the ladders of the table in `changes`, and ends at the first change that succeeds.
To find a cause, a run succeeds if it lasts. To find a remedy, it must also stay right. A trial
stops as soon as it has not succeeded, so a poor change costs little. Every trial is paid from the
allowance of the true wave, which is that of the whole check.
"""

from collections.abc import Iterable
from typing import NamedTuple

from solver.discretisation.protocol import ChangeName
from solver.problem import Problem
from solver.runs.cost import set_up_cost, step_cost
from solver.runs.looks import Looks
from solver.runs.run import count_steps
from solver.settings import Settings
from solver.verdict.assessment import Assessment
from solver.verdict.changes import BELOW_THE_LIMIT, LADDERS, Changes, round_down
from solver.verdict.trials import is_forecast_to_last, passed_limit, run_cost, started, varied
from solver.verdict.true_wave import TrueWave
from solver.work import Work

# One trial may take this share of what is left. More would let it starve all the later ones, and
# less would rule out the cures that need a fine grid.
_SHARE = 0.85
# A ladder is left once a rung changes the lifetime by less than this factor. A smaller factor
# climbs on to costly rungs, and a larger one gives up on changes that help slowly.
_MATTERS = 1.2
# A run that ends within this many steps is too short to show whether a shorter step helps.
_FEWEST_STEPS = 50
# A later change is preferred to a likelier one only if its run lives this many times longer.
_NOTICEABLY = 1.02
# Finding a companion takes about this many linear analyses, and is charged for them.
_ANALYSES = 8


class Cure(NamedTuple):
    """Changes that may cure a run, and the run that they gave."""

    changes: Changes
    trial: Assessment


class Search:
    """Tries changes to one set of settings, and remembers what became of each."""

    def __init__(
        self,
        settings: Settings,
        truth: TrueWave,
        budget: float,
        most: float,
        *,
        must_be_right: bool = True,
        may_lengthen_step: bool = False,
    ) -> None:
        """`budget` bounds steps × n of each trial, and `most` is the largest N to try."""
        self.allowance = truth.allowance
        self.settings, self._truth, self._budget, self._most = settings, truth, budget, most
        self._must_be_right, self._may_lengthen_step = must_be_right, may_lengthen_step
        self.worth_trying = Problem(settings).discretisation.changes_worth_trying
        self.tried: dict[Settings, Cure | None] = {settings: None}

    def succeeds(self, cure: Cure | None) -> bool:
        """Whether its run lasted and, if that is asked, was right as far as the truth is known."""
        if cure is None or cure.trial.run.status != "completed":
            return False
        return not (self._must_be_right and cure.trial.accuracy == "wrong")

    def lifetime(self, cure: Cure) -> float:
        """How long its run succeeded. Any trial outlives the run that failed to begin with."""
        if cure.trial.stopped_at and not cure.changes:
            return -1
        return cure.trial.lifetime if self._must_be_right else cure.trial.run.t

    def round(self, base: Cure, names: Iterable[ChangeName]) -> Work[Cure]:
        """Returns the first change on top of `base` that succeeds, or else the most helpful."""
        best, settings = base, self.settings.replace(**base.changes)
        for name in (
            name for name in dict.fromkeys(names) if name in (*self.worth_trying, "upwinding")
        ):
            lower = base
            for rung, change in enumerate(LADDERS[name](settings)):
                # A companion is a second change, so it waits until the single ones are tried.
                may_add = bool(base.changes or rung or not self._must_be_right)
                if (cure := (yield from self.attempt(base.changes | change, may_add))) is None:
                    continue
                if self.succeeds(cure):
                    return cure
                reached, before = self.lifetime(cure), self.lifetime(lower)
                best = cure if reached > _NOTICEABLY * self.lifetime(best) else best
                # Until a step is within its limit, a shorter one only brings the failure nearer.
                is_too_soon = lower.trial.run.step <= _FEWEST_STEPS or reached * _MATTERS < before
                if rung and reached <= before * _MATTERS and not ("dt" in change and is_too_soon):
                    break
                lower = cure
        return best

    def attempt(self, asked: Changes, may_add: bool = True) -> Work[Cure | None]:
        """Makes a trial as far as it succeeds. Returns None if it is hopeless or too costly."""
        changes = self._affordable(asked) and self._with_companion(asked, may_add)
        changes = changes and self._affordable(changes)
        yield
        if not changes:
            return None
        settings = self.settings.replace(**changes)
        if settings not in self.tried:
            self.tried[settings] = None
            if run := started(settings):
                trial = Assessment(Looks(run), self._truth)
                work = trial.measure() if self._must_be_right else trial.run_on()
                if (yield from self.pay_for(trial, work)):
                    new = {k: v for k, v in changes.items() if v != getattr(self.settings, k)}
                    self.tried[settings] = Cure(new, trial)
        return self.tried[settings]

    def pay_for(self, trial: Assessment, work: Work[None]) -> Work[bool]:
        """Does work that advances a trial, and tells whether it ended within its share."""
        allowance, run, before = self.allowance, trial.run, trial.run.cost
        share, is_done = _SHARE * allowance.left, True
        # The true wave serves every later trial too, so it may take all that this run can spare.
        with allowance.at_most(allowance.left - run_cost(run.settings) + before):
            for _ in work:
                # An implicit solve may prove dearer than was expected, which soon shows.
                to_come = (run.total_steps - run.step) * (run.status == "running")
                whole = run.cost * (1 + to_come / max(run.step, _FEWEST_STEPS))
                if not (is_done := whole - before <= share):
                    break
                yield
        allowance.spend(run.cost - before)
        return is_done

    def _with_companion(self, changes: Changes, may_add: bool) -> Changes | None:
        """A shorter step or a finer grid can wake a growing mode, and needs a second change."""
        settings = self.settings.replace(**changes)
        self.allowance.spend(set_up_cost(settings))
        if is_forecast_to_last(settings):
            return changes
        if not may_add:
            return None
        self.allowance.spend(_ANALYSES * set_up_cost(settings))
        if limit := passed_limit(settings):
            shorter = changes | {"dt": round_down(BELOW_THE_LIMIT * limit)}
            return self._affordable(shorter) and self._with_companion(shorter, may_add)
        return next((changes | smaller for smaller in LADDERS["smaller delta"](settings)), None)

    def _affordable(self, changes: Changes) -> Changes | None:
        """Adds a longer step, if only that lets a run show that a growing mode is gone."""
        settings = varied(self.settings, **changes)
        if settings is None or settings.n > max(self._most, self.settings.n):
            return None
        share = _SHARE * self.allowance.left
        steps = min(self._budget / settings.n, share / step_cost(settings))
        if count_steps(settings)[0] <= steps:
            return changes
        is_same_size = (settings.dt, settings.n) == (self.settings.dt, self.settings.n)
        if not (self._may_lengthen_step and is_same_size and steps >= 1):
            return None
        dt = round_down(min(5 * settings.t_end / steps, settings.t_end / 8))
        is_fit = settings.t_end / steps <= dt and is_forecast_to_last(varied(settings, dt=dt))
        return changes | {"dt": dt} if is_fit else None
