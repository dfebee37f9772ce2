"""Finds the fewest changes with which a run is right.

Each round of the search keeps the change that stays right for longest, and the next round tries
the others on top of it. Once a run is right, the changes that it can do without are taken out
again. If no run is right, a run that failed is offered the best one that at least lasts.
"""

import math
from collections.abc import Sequence

from solver.discretisation.protocol import ChangeName
from solver.verdict.assessment import Assessment
from solver.verdict.causes import Cause
from solver.verdict.changes import LADDERS
from solver.verdict.search import Cure, Search
from solver.work import Work

# Each round adds a change. More rounds would find cures that are too tangled to learn from.
_ROUNDS = 6
# This many wrong trials may be run on to the end, to find one that lasts. Each costs a whole run.
_LAST_RESORTS = 6
# This share of the allowance is kept for them. More would cut short the search for a right run.
_RESERVE = 0.15
# A run that ends with less of the wave than 1 minus this share lasts only because it damps it.
_DAMPED = 0.3


def find_cure(search: Search, baseline: Assessment, cause: Cause) -> Work[Cure | None]:
    """Returns changes that make the run right, or else that make it last if it failed."""
    has_failed = baseline.stopped_at is not None
    start = (yield from search.attempt(cause.removal or {}, may_add=False)) or Cure({}, baseline)
    with search.allowance.at_most((1 - _RESERVE * has_failed) * search.allowance.left):
        cure = yield from _climb(search, start, cause.suspects)
        if cure is None and "exponential method" in search.worth_trying:
            # Its own method may bar every way, as when a finer grid needs too short a step.
            cure = yield from _climb_from_the_safest(search)
    if cure:
        return (yield from _remove_drift(search, (yield from _prune(search, cure, start))))
    if not has_failed:
        return None
    # A difference scheme is the point of its run, and so is replaced only if nothing else lasts.
    return (yield from _longest_lasting(search)) or (yield from _climb_from_the_safest(search))


def _climb_from_the_safest(search: Search) -> Work[Cure | None]:
    safest = yield from search.attempt(LADDERS["exponential method"](search.settings)[0])
    return safest and (yield from _climb(search, safest, ()))


def _climb(search: Search, start: Cure, suspects: Sequence[ChangeName]) -> Work[Cure | None]:
    """Adds the most helpful change, round after round, until the run is never wrong."""
    best = start
    for _ in range(_ROUNDS):
        names = [*(suspects if best is start else ()), *search.worth_trying]
        before, best = (
            best,
            best if search.succeeds(best) else (yield from search.round(best, names)),
        )
        if best is before:
            break
    return best if search.succeeds(best) else None


def _prune(search: Search, cure: Cure, start: Cure) -> Work[Cure]:
    """Takes out each change that the cure can do without, but not those it started from."""
    for name in [name for name in cure.changes if name not in start.changes][:-1]:
        fewer = {other: value for other, value in cure.changes.items() if other != name}
        simpler = yield from search.attempt(fewer, may_add=False)
        cure = simpler if simpler and search.succeeds(simpler) else cure
    return cure


def _remove_drift(search: Search, cure: Cure) -> Work[Cure]:
    """If the cure shortens Δt, shortens it further while the run leads or lags the true wave."""
    if cure.changes.get("dt", math.inf) < search.settings.dt:
        for shorter in LADDERS["shorter step"](cure.trial.run.settings)[:3]:
            if cure.trial.drift:
                closer = yield from search.attempt(cure.changes | shorter)
                cure = closer if closer and search.succeeds(closer) else cure
    return cure


def _longest_lasting(search: Search) -> Work[Cure | None]:
    """Of the trials that went wrong, returns the best that lasts without damping the wave away."""
    alive = (cure for cure in search.tried.values() if cure and not cure.trial.stopped_at)
    for cure in sorted(alive, key=search.lifetime, reverse=True)[:_LAST_RESORTS]:
        if (
            yield from search.pay_for(cure.trial, cure.trial.run_on())
        ) and not cure.trial.stopped_at:
            distance = yield from cure.trial.distance()
            if not (distance and distance.misfit.gain < -_DAMPED):
                return cure
    return None
