"""Finds out whether the solution itself breaks, by a shock or a blow-up.

The wave is run on ever finer grids. If they all blow up at the same time, so does the solution. If
they are outgrown at times that converge, the solution forms a shock at the limit of those times.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.problem import Problem
from solver.runs.ceiling import Ceiling
from solver.runs.cost import Allowance
from solver.verdict.truth.spectral_run import SpectralRun, points_holding
from solver.work import Work

# A grid is outgrown once the top third of its modes reaches this share of the strongest. A higher
# share would let the grid's own error move that time.
_TAIL = 1e-5
# A shock is dated from at least and at most this many grids. Each costs four times the last.
_FEWEST_GRIDS, _GRIDS = 4, 5
# The first grid takes at least this many steps up to the horizon, so that times are sharp enough.
_FEWEST_STEPS = 100
# Near a shock, each doubling of the grid gains 0.63 of the time that the last one gained. These are
# the most that is accepted, on average and for one doubling. More would take a steep front for a
# shock.
_SHRINKING, _SHRINKING_ONCE = 0.7, 0.8
# Two grids blow up together if their times are within this share of each other.
SAME_BLOW_UP = 0.005
# When two runs cannot agree, a singularity is sought up to this multiple of their time.
SEARCHED_RATIO = 1.3
# The step in which a run blows up is taken again in this many parts, to date the blow-up.
_SUBSTEPS = 16


class Singularity(NamedTuple):
    """The time at which the solution stops being smooth, and the evidence for it."""

    t: float
    is_shock: bool  # or else the solution leaves all bounds
    finest: int = 0  # the most points that were tried, or 0 if its characteristics date it
    breakdown: str = ""  # or the equations no longer hold, for this reason

    def __str__(self) -> str:
        event = "forms a shock" if self.is_shock else "blows up"
        event = f"ends, as {self.breakdown}," if self.breakdown else event
        evidence = f"on every grid up to N = {self.finest}"
        evidence = evidence if self.finest else "when its characteristics cross"
        when = "near" if self.is_shock and self.finest else "at"
        return f"the solution itself {event} {when} t = {self.t:#.3g}, {evidence}"

    @property
    def advice(self) -> str:
        if self.is_shock:
            return (
                "A scheme that is not made for shocks needs viscosity, such as 0.01*u_xx, "
                "or must end before then."
            )
        return "End before then, or start from a lower wave."


def _tail(run: SpectralRun, regular: int) -> float:
    sizes = np.abs(run.modes[:regular])
    if run.reads_slopes:  # then it is the slope that forms the shock
        sizes[:, 1:] *= np.arange(1, run.n // 2)
    strongest = np.maximum(sizes[:, 1:].max(axis=1), 1e-9 * sizes[:, 0] + 1e-300)
    return float((sizes[:, run.n // 3 :].max(axis=1) / strongest).max()) + 1e-300


def _steps_within(ceiling: Ceiling, run: SpectralRun, dt: float) -> bool:
    run.step(dt)
    with np.errstate(all="ignore"):
        return ceiling.holds(run.fields, run.t)


def _watched(
    run: SpectralRun, dt: float, horizon: float, to_the_end: bool, allowance: Allowance
) -> Work[tuple[float, float]]:
    """Returns when the run outgrows its grid, and when it blows up.

    What is not seen is infinite.
    """
    ceiling, regular = Ceiling(run.problem, run.start), run.problem.model.regular
    outgrown, tail = math.inf, _tail(run, regular)
    while run.t < horizon and (to_the_end or outgrown == math.inf):
        if not allowance.spend(run.step_cost):
            break
        last_good = run.fork()
        if not _steps_within(ceiling, run, dt):
            for _ in range(_SUBSTEPS):
                if not _steps_within(ceiling, last_good, dt / _SUBSTEPS):
                    break
            return outgrown, last_good.t
        if outgrown == math.inf:
            before, tail = tail, _tail(run, regular)
            if tail > _TAIL:
                past = math.log(tail / _TAIL) / math.log(tail / before) if before < _TAIL else 1
                outgrown = run.t - dt * past
        if run.steps % 8 == 0:
            yield
    return outgrown, math.inf


def _may_converge(times: list[float]) -> bool:
    gains = np.diff(times) if math.isfinite(sum(times)) else np.array([-1])
    return bool((gains > 0).all() and (gains[1:] < _SHRINKING_ONCE * gains[:-1]).all())


def _limit(times: list[float]) -> float | None:
    """Returns the limit of these times, if their gains shrink as they do before a shock."""
    if len(times) < _FEWEST_GRIDS or not _may_converge(times):
        return None
    gains = np.diff(times)
    ratios = gains[1:] / gains[:-1]
    mean = ratios.prod() ** (1 / len(ratios))
    ratio = min(ratios[-1], mean)  # they fall slowly, so a last one above their mean is noise
    return float(times[-1] + gains[-1] * ratio / (1 - ratio)) if mean <= _SHRINKING else None


def find_singularity(
    problem: Problem, horizon: float, dt: float, n: int, allowance: Allowance
) -> Work[Singularity | None]:
    """Seeks a shock or a blow-up before `horizon`. Steps of `dt` were short enough on n points."""
    first = points_holding(problem.wave, _TAIL / 30, 128, 2048)
    if first is None:
        return None
    dt = min(dt * n / first, horizon / _FEWEST_STEPS)
    outgrown: list[float] = []  # on each grid so far, while these times converge
    ended, retries = math.inf, 2
    while (level := len(outgrown)) < _GRIDS:
        run, ended_before = SpectralRun(problem, first << level, "etdrk4"), ended
        if not level and 3 * _FEWEST_STEPS * run.step_cost > allowance.left:
            break  # nothing can be dated by fewer than two grids
        to_the_end = level < 2 or ended < math.inf
        time, ended = yield from _watched(run, dt / 2**level, horizon, to_the_end, allowance)
        if abs(ended - ended_before) <= SAME_BLOW_UP * ended < math.inf:
            return Singularity(ended, False, run.n, run.breakdown)
        if allowance.left < 0:
            break
        if retries and time < max(outgrown, default=0):  # sooner on a finer grid: the step's doing
            dt, retries, ended = dt / 2, retries - 1, ended_before
            continue
        outgrown.append(time)
        if not (_may_converge(outgrown) or ended < math.inf):
            return None
    limit = _limit(outgrown)
    return None if limit is None else Singularity(limit, True, first << (len(outgrown) - 1))
