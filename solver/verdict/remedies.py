"""The fewest changes with which a run is right, found by trying them beside the truth.

A trial stops as soon as it is wrong, so a poor change costs little. Each round keeps the change
that stays right for longest, and tries the others on top of it.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from solver.discretisation.protocol import ChangeName
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.runs.run import count_steps
from solver.settings import Settings
from solver.verdict.assessment import Assessment
from solver.verdict.trials import Allowance, forecast, passed_limit, started, step_cost, varied
from solver.verdict.truth.reference import Reference
from solver.waves.checks import points_needed
from solver.work import Work

Changes = dict[str, Any]
Ladder = list[Changes]  # ever stronger changes of one kind

_ROUNDS = 6
_MARGIN = 2  # the forecast lifetime must be this many times t_end
_SHARE = 0.7  # of the allowance, for any one run
_HELPS = 1.2  # a change helps if the run stays right this many times longer
_NOTICEABLY = 1.02  # or else the likelier change is kept
_LAST_RESORTS = 6


class Cure(NamedTuple):
    """Changes, and the run that they gave."""

    changes: Changes
    trial: Assessment


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    exponent = math.floor(math.log10(value) + 1e-9)
    return max(x for m in (1, 2, 5) if (x := float(f"{m}e{exponent}")) <= value * (1 + 1e-9))


def _is_forecast_to_last(settings: Settings | None) -> bool:
    return settings is not None and forecast(settings) > _MARGIN * settings.t_end


def _smaller_deltas(settings: Settings) -> Ladder:
    """The largest power of ten that is forecast to last, and two far below it."""
    problem = Problem(settings)
    if not (settings.delta and problem.form.has_delta) or problem.model.has_delta_as_coefficient:
        return []

    def growth(delta: float) -> float:
        return float(replace(problem.small_waves, delta=delta).rates(damped_too=False).real.max())

    powers = (float(f"1e{e}") for e in range(math.ceil(math.log10(settings.delta)) - 1, -21, -1))
    largest = next((d for d in powers if _is_forecast_to_last(settings.replace(delta=d))), 0)
    if not largest or growth(largest / 1e6) > 1e3 * growth(settings.delta) > 0:
        return []  # growth at 1/δ only gets too fast for the step to follow
    return [{"delta": float(f"{largest / factor:.0e}")} for factor in (1, 100, 1e4)]


def _shorter_steps(settings: Settings) -> Ladder:
    longest = 0.9 * limit if (limit := passed_limit(settings)) else settings.dt / 2
    return [{"dt": _round_down(longest / factor)} for factor in (1, 2.5, 10, 25, 100, 500)]


def _exponential(settings: Settings) -> Changes:
    is_possible = varied(settings, method="etdrk4") is not None
    return {"method": "etdrk4"} if is_possible else {"formulation": "classical", "method": "etdrk4"}


def _at_the_limit(settings: Settings) -> Ladder:
    limit = Spectrum(Problem(settings)).largest_dt
    is_round = limit and float(f"{limit:.6g}") == float(f"{limit:.2g}")
    return [{"dt": float(f"{limit:.2g}")}] if is_round else []


def _ladders(settings: Settings, cause: str, most: float) -> list[Ladder]:
    """The likeliest first. None is a longer step or a damping method, which only hide growth."""
    problem = Problem(settings)
    needed, is_floor = points_needed(problem.wave)
    first = 1 if is_floor else max(1, math.ceil(math.log2(max(needed, 1) / settings.n)))
    sizes = (settings.n << doublings for doublings in range(first, first + 5))
    finer: Ladder = [{"n": n} for n in sizes if n <= most]
    steps = _shorter_steps(settings)
    worth_trying = problem.discretisation.changes_worth_trying
    ladders: dict[ChangeName, Ladder] = {
        "shorter step": steps,
        "step at the limit": _at_the_limit(settings) if "step at the limit" in worth_trying else [],
        "finer grid": finer,
        "finer grid and step": [n | {"dt": settings.dt * settings.n / n["n"]} for n in finer],
        "spectral order": [{"order": "spectral"}],
        "dealiasing": [{"dealias": "on"}],
        "implicit midpoint": [{"method": "sanz-serna"}],
        "third-order method": [{"method": "ars443"}],
        "exponential method": [_exponential(settings)],
        "classical form": [{"formulation": "classical"}] if problem.adds_unknowns else [],
        "hyperbolic form": [{"formulation": "hyperbolic"}] if problem.adds_unknowns else [],
        "smaller delta": _smaller_deltas(settings),
    }
    suspects = ["finer grid", "spectral order", "dealiasing"] if cause == "resolution" else []
    if cause == "linear-growth":
        is_past_limit = _is_forecast_to_last(varied(settings, **steps[0]))
        suspects = ["step at the limit", *["shorter step"] * is_past_limit]
        suspects += ["smaller delta", "hyperbolic form", "classical form"]
    names = dict.fromkeys([*suspects, *worth_trying])
    return [ladders[name] for name in names if name in worth_trying]


class Search:
    def __init__(
        self, settings: Settings, truth: Reference, budget: float, allowance: Allowance, most: float
    ) -> None:
        """`budget` bounds steps × n of each trial; `most` is the largest N that may be offered."""
        self._settings, self._truth, self._most = settings, truth, most
        self._budget, self._allowance, self._cause = budget, allowance, ""
        self._tried: dict[Settings, Cure | None] = {settings: None}

    def cure(self, own: Assessment, cause: str = "") -> Work[Cure | None]:
        """Changes with which the run is never wrong; or else, if it failed, with which it lasts."""
        self._cause = cause
        found = yield from self._climb(Cure({}, own))
        worth_trying = Problem(self._settings).discretisation.changes_worth_trying
        if found is None and "exponential method" not in worth_trying:
            lasting = (yield from self._longest_lasting()) if own.stopped_at else None
            if lasting or not own.stopped_at:
                return lasting
        if found is None:
            # Its own method may bar every way, as when a finer grid needs too short a step.
            safest = yield from self._attempt(_exponential(self._settings))
            found = safest and (yield from self._climb(safest))
        if found:
            return (yield from self._in_place((yield from self._pruned(found))))
        return (yield from self._longest_lasting()) if own.stopped_at else None

    def _climb(self, best: Cure) -> Work[Cure | None]:
        """Adds the most helpful change, round after round, until the run is never wrong."""
        for _ in range(_ROUNDS):
            if best.changes and _is_sound(best):
                return best
            before, best = best, (yield from self._round(best))
            if best is before:
                break
        return None

    def _forecast_to_last(self, changes: Changes, may_add: bool) -> Changes | None:
        """A shorter step or a finer grid can wake a growing mode, and then needs a companion."""
        settings = varied(self._settings, **changes)
        if settings is None or _is_forecast_to_last(settings):
            return changes if settings else None
        if not may_add:
            return None
        if limit := passed_limit(settings):
            return self._forecast_to_last(changes | {"dt": _round_down(0.9 * limit)}, may_add)
        return next((changes | smaller for smaller in _smaller_deltas(settings)), None)

    def _affordable(self, changes: Changes) -> Changes | None:
        """With a longer step, if only that lets a run show that a growing mode is gone."""
        settings = self._settings.replace(**changes)
        steps = min(self._budget / settings.n, _SHARE * self._allowance.left / step_cost(settings))
        if count_steps(settings)[0] <= steps:
            return changes
        is_own_step = settings.dt == self._settings.dt
        if not (is_own_step and steps >= 1 and self._cause == "linear-growth"):
            return None
        dt = _round_down(min(5 * settings.t_end / steps, settings.t_end / 8))
        is_fit = settings.t_end / steps <= dt and _is_forecast_to_last(varied(settings, dt=dt))
        return changes | {"dt": dt} if is_fit else None

    def _attempt(self, asked: Changes, may_add: bool = True) -> Work[Cure | None]:
        """A trial, as far as it is right."""
        changes = self._forecast_to_last(asked, may_add)
        changes = changes and self._affordable(changes)
        yield
        if not changes:
            return None
        settings = self._settings.replace(**changes)
        if settings not in self._tried:
            self._tried[settings] = None
            if run := started(settings):
                trial = Assessment(run, self._truth)
                own = {k: v for k, v in changes.items() if v != vars(self._settings)[k]}
                if (yield from self._allowance.pay_for(run, trial.measure(), _SHARE)):
                    self._tried[settings] = Cure(own, trial)
        return self._tried[settings]

    def _round(self, base: Cure) -> Work[Cure]:
        """The first change on top of `base` that is never wrong, or else the most helpful."""
        best, settings = base, self._settings.replace(**base.changes)
        for ladder in _ladders(settings, "" if base.changes else self._cause, self._most):
            reached = base.trial.lifetime
            for rung, change in enumerate(ladder):
                # A companion is a second change, so it waits until the single ones are tried.
                found = yield from self._attempt(
                    base.changes | change, bool(base.changes) or rung > 0
                )
                if found is None:
                    continue
                if _is_sound(found):
                    return found
                if _worth(found) > _NOTICEABLY * _worth(best):
                    best = found
                if rung and found.trial.lifetime < _HELPS * reached:
                    break
                reached = found.trial.lifetime
        return best

    def _pruned(self, cure: Cure) -> Work[Cure]:
        """Without each change that it can do without."""
        for name in list(cure.changes)[:-1]:
            fewer = {other: value for other, value in cure.changes.items() if other != name}
            if (found := (yield from self._attempt(fewer, may_add=False))) and _is_sound(found):
                cure = found
        return cure

    def _in_place(self, cure: Cure) -> Work[Cure]:
        """If the step is changed anyway, with one short enough to end where the true wave does."""
        if cure.changes.get("dt", math.inf) < self._settings.dt:
            for shorter in _shorter_steps(cure.trial.run.settings)[:3]:
                if not cure.trial.drift:
                    break
                found = yield from self._attempt(cure.changes | shorter, may_add=False)
                cure = found if found and _is_sound(found) else cure
        return cure

    def _longest_lasting(self) -> Work[Cure | None]:
        """Of the trials that went wrong, the best that lasts without damping the wave away."""
        cures = sorted((c for c in self._tried.values() if c), key=_worth)
        for cure in cures[: -_LAST_RESORTS - 1 : -1]:
            run = cure.trial.run
            if (yield from self._allowance.pay_for(run, cure.trial.run_on(), _SHARE)):
                distance = None if run.stopped_at else (yield from cure.trial.distance())
                if not (run.stopped_at or (distance and distance.misfit.gain < -0.3)):
                    return cure
        return None


def _is_sound(cure: Cure) -> bool:
    """Whether it lasted, and was right as far as the truth is known."""
    return cure.trial.run.status == "completed" and cure.trial.accuracy != "wrong"


def _worth(cure: Cure) -> float:
    """How long it is right. Any trial beats a run that failed, as it is forecast to last."""
    return cure.trial.lifetime if cure.changes or cure.trial.stopped_at is None else -1
