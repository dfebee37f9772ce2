"""The fewest changes with which a run that failed really lasts, and keeps its wave."""

import math
from collections.abc import Iterator
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Real
from solver.linear.eigenvalues import rates
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.runs.run import Run, count_steps
from solver.settings import Settings
from solver.verdict.accuracy import FAR, VISIBLE_TAIL, Distance
from solver.verdict.trials import Trials, forecast, step_cost, varied
from solver.waves.checks import points_needed
from solver.work import Work

Changes = dict[str, Any]

_TRIALS = {1: 12, 2: 10, 3: 6}  # at most, for each number of changes
_CANDIDATES = 60  # put to the forecast, for each number of changes
_MARGIN = 2  # the forecast lifetime must be this many times t_end
_SHARE = 0.7  # of the allowance, for any one run
_DAMPED = 0.7  # a wave that keeps less of its size than this was damped away
_RECOGNISABLE = 0.3  # a shape this close is not worth a further change


class Remedy(NamedTuple):
    changes: Changes
    distance: Distance | None  # from the true wave, where that is known
    flaw: float  # the relative error of its shape, or else the best stand-in for that

    @property
    def is_right(self) -> bool:
        return self.flaw < FAR / 2 and (not self.distance or self.distance.relative < 3 * FAR)


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    exponent = math.floor(math.log10(value) + 1e-9)
    return max(x for m in (1, 2, 5) if (x := float(f"{m}e{exponent}")) <= value * (1 + 1e-9))


def _smaller_deltas(settings: Settings) -> list[float]:
    """The largest power of ten that is forecast to last, and one far below it."""
    problem = Problem(settings)
    if not (settings.delta and problem.form.has_delta) or problem.model.has_delta_as_coefficient:
        return []

    def growth(delta: float) -> float:
        return float(rates(problem, problem.symbols, delta, damped_too=False).real.max())

    powers = (float(f"1e{e}") for e in range(math.ceil(math.log10(settings.delta)) - 1, -21, -1))
    lasting = (d for d in powers if forecast(settings.replace(delta=d)) > _MARGIN * settings.t_end)
    largest = next(lasting, 0)
    if not largest or growth(largest / 1e6) > 1e3 * growth(settings.delta) > 0:
        return []  # growth at 1/δ only gets too fast for the step to follow
    return [largest, float(f"{largest / 1e3:.0e}")]


def _single_changes(settings: Settings, cause: str, most: float) -> list[tuple[str, Any]]:
    """The likeliest first. None is a longer step or a damping method, which only hide growth."""
    problem = Problem(settings)
    limit = None if problem.method.is_a_stable else Spectrum(problem).largest_dt
    longest = 0.9 * limit if limit and limit < settings.dt else settings.dt / 2
    steps = [("dt", _round_down(longest / factor)) for factor in (1, 2.5, 10, 50)]
    methods = [("method", name) for name in ("sanz-serna", "ars443", "etdrk4")]
    forms = [("formulation", name) for name in ("hyperbolic", "classical")]
    growth = [*(("delta", delta) for delta in _smaller_deltas(settings)), *forms]
    needed, is_floor = points_needed(problem.wave)
    doublings = 1 if is_floor else max(1, math.ceil(math.log2(max(needed, 1) / settings.n)))
    sizes = [("n", settings.n << d) for d in (doublings, doublings + 1, doublings + 2)]
    space = [*(size for size in sizes if size[1] <= most), ("dealias", "on")]
    if cause == "linear-growth":
        first = [steps[0], *growth] if limit else growth
        ranked = [*first, *methods[:2], *steps, *space]
    elif cause == "resolution":
        ranked = [*space[:1], space[-1], *space, *methods[:2], *steps[:2], *growth]
    else:
        ranked = [methods[0], steps[0], *methods, steps[1], space[-1], *growth, *steps, *space]
    return [(name, value) for name, value in dict.fromkeys(ranked) if vars(settings)[name] != value]


class _Search:
    def __init__(self, settings: Settings, cause: str, trials: Trials, truth: Real | None) -> None:
        self._settings, self._trials, self._truth = settings, trials, truth
        # Only of linear growth can the forecast tell that it is gone at the old step too.
        self._may_lengthen = cause == "linear-growth"
        self._tried: dict[Settings, Remedy | None] = {}

    def _within_reach(self, changes: Changes) -> Changes | None:
        """If it is forecast to last, with a longer step where only that lets a run show it."""
        settings = varied(self._settings, **changes)
        if settings is None or forecast(settings) < _MARGIN * settings.t_end:
            return None
        trials = self._trials
        steps = min(trials.budget / settings.n, _SHARE * trials.left / step_cost(settings))
        if count_steps(settings)[0] <= steps:
            return changes
        if "dt" in changes or steps < 1 or not self._may_lengthen:
            return None
        dt = _round_down(min(5 * settings.t_end / steps, settings.t_end / 8))
        longer = varied(settings, dt=dt) if settings.t_end / steps <= dt else None
        return (
            changes | {"dt": dt} if longer and forecast(longer) > _MARGIN * longer.t_end else None
        )

    def candidates(self, singles: list[tuple[str, Any]], count: int) -> Iterator[Changes | None]:
        """Sets of this many changes, the likeliest first; None for each one passed over."""
        for size in (count, count - 1):  # a longer step may join a smaller set
            ranked = sorted(combinations(range(len(singles)), size), key=sum)
            sets = (dict(singles[place] for place in places) for places in ranked)
            for changes in islice((one for one in sets if len(one) == size > 0), _CANDIDATES):
                found = self._within_reach(changes)
                yield found if found and len(found) == count else None

    def _judged(self, changes: Changes, run: Run) -> Remedy | None:
        frame, start = run.frame(), run.problem.wave.sample(run.x)[0]
        if self._truth is not None:
            distance = Distance.of(run, self._truth)
            if np.std(frame.u) < _DAMPED * np.std(self._truth) and distance.is_far:
                return None
            return Remedy(changes, distance, distance.shape_error / distance.size)
        drift = frame.energy_drift or 0
        if drift < _DAMPED**2 - 1 and np.std(frame.u) < _DAMPED * np.std(start):
            return None
        return Remedy(changes, None, abs(drift) + FAR * (run.watch.tail > VISIBLE_TAIL))

    def attempt(self, changes: Changes) -> Work[Remedy | None]:
        settings = self._settings.replace(**changes)
        if settings not in self._tried:
            run = yield from self._trials.run(settings, _SHARE)
            lasted = run is not None and run.stopped_at is None
            self._tried[settings] = self._judged(changes, run) if run and lasted else None
        return self._tried[settings]

    def best_of(self, singles: list[tuple[str, Any]], count: int) -> Work[Remedy | None]:
        """The first that keeps the wave right, or else the least flawed that lasts."""
        lasting, tried = [], 0
        for changes in self.candidates(singles, count):
            yield
            if changes and (remedy := (yield from self.attempt(changes))):
                if remedy.is_right:
                    return remedy
                lasting.append(remedy)
            if (tried := tried + bool(changes)) == _TRIALS[count]:
                break
        return min(lasting, key=lambda remedy: remedy.flaw, default=None)

    def improved(self, remedy: Remedy, singles: list[tuple[str, Any]]) -> Work[Remedy]:
        """With one more change, if that makes a wave that merely lasts the right one."""
        further = (remedy.changes | {name: value} for name, value in singles)
        new = (one for one in further if len(one) > len(remedy.changes))
        for changes in islice((one for one in new if self._within_reach(one) == one), 5):
            if (better := (yield from self.attempt(changes))) and better.is_right:
                return better
        return remedy

    def last_resort(self) -> Work[Remedy | None]:
        """A scheme that conserves energy, less each change that it can do without."""
        safest = {"formulation": "classical", "method": "sanz-serna", "dealias": "on"}
        needed = {
            name: value for name, value in safest.items() if vars(self._settings)[name] != value
        }
        for step in ({}, *({"dt": _round_down(self._settings.dt / f)} for f in (5, 50))):
            changes = self._within_reach(needed | step)
            if changes and (best := (yield from self.attempt(changes))):
                break
        else:
            return None
        for name in changes:
            fewer = {other: value for other, value in best.changes.items() if other != name}
            if fewer and self._within_reach(fewer) == fewer:
                best = (yield from self.attempt(fewer)) or best
        return best


def find_remedy(
    settings: Settings, cause: str, trials: Trials, truth: Real | None, most: float
) -> Work[Remedy | None]:
    """`truth` is the true wave at t_end, if known. `most` is the largest N that may be offered."""
    search, singles = (
        _Search(settings, cause, trials, truth),
        _single_changes(settings, cause, most),
    )
    best: Remedy | None = None
    for count in _TRIALS:
        found = yield from search.best_of(singles, count)
        if found and (best is None or found.is_right):
            best = (
                found
                if found.flaw < _RECOGNISABLE
                else (yield from search.improved(found, singles))
            )
        if best and best.flaw < _RECOGNISABLE:
            break
    return best or (yield from search.last_resort())
