"""The true wave of a problem, from whichever source can vouch for it.

`Reference` lists the sources that suit the equation, the best first, and asks them in turn for
each time that is wanted. So a wave that steepens is given by spectral runs until its shock forms,
and by finite volumes after that. All the sources pay from one allowance.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from solver.arrays import Real
from solver.linear.own_growth import is_ill_posed
from solver.problem import Problem
from solver.runs.cost import Allowance
from solver.runs.memory import TooLargeError
from solver.verdict.truth.conservation import breaking_time, conservation_law
from solver.verdict.truth.element_run import ElementSource
from solver.verdict.truth.finite_volume import FiniteVolumeSource
from solver.verdict.truth.formula import FormulaSource
from solver.verdict.truth.singularity import Singularity
from solver.verdict.truth.source import ROUGH, Demand, Source
from solver.verdict.truth.spectral_run import starts_with_jump
from solver.verdict.truth.spectral_source import SpectralSource
from solver.verdict.truth.stiff_run import is_stiff, may_be_stiff, stiff_sources
from solver.waves.checks import formula_is_true
from solver.work import Work

__all__ = ["BUDGET", "ROUGH", "Reference", "known_profile"]

# What a precise reference may cost: some tens of seconds.
BUDGET = 8e8
# A source that has a successor takes this share of the allowance at most, and leaves it the rest.
# For a rough truth, finite volumes are as good as spectral runs, so they take over sooner.
_SHARE, _SHARE_BEFORE_FINITE_VOLUMES = 0.7, 0.25


def known_profile(fields: Real | None) -> Real | None:
    """Returns the first of these true fields, if it is known at every point."""
    return fields[0] if fields is not None and np.isfinite(fields[0]).all() else None


def _pointwise_sources(demand: Demand) -> list[Source]:
    """For a problem with ends or varying linear terms, where a Fourier series does not serve."""
    smooth, law = ElementSource(demand), conservation_law(demand.problem)
    if law is None:
        return [smooth]
    if demand.tolerance >= ROUGH:
        smooth.share = _SHARE_BEFORE_FINITE_VOLUMES
    past_shocks = FiniteVolumeSource(demand, law)
    return [past_shocks] if starts_with_jump(demand.problem.wave) else [smooth, past_shocks]


def _computed_sources(
    demand: Demand, seeks_shocks: bool
) -> tuple[list[Source], Singularity | None]:
    """Returns the sources that suit the equation, and its shock if that can be dated beforehand."""
    problem = demand.problem
    is_local = not problem.model.equations.nonlocal_terms
    if problem.couples_modes or (problem.model.equations.varies and is_local and is_stiff(problem)):
        return _pointwise_sources(demand), None
    if problem.model.equations.varies:
        return [SpectralSource(demand)], None
    if law := conservation_law(problem):
        past_shocks = FiniteVolumeSource(demand, law)
        if starts_with_jump(problem.wave):
            return [past_shocks], None
        time = breaking_time(law, problem.wave) or math.inf
        shock = Singularity(time, is_shock=True) if time <= demand.horizon else None
        smooth = SpectralSource(demand, time, seeks_singularity=seeks_shocks and time == math.inf)
        if demand.tolerance >= ROUGH:
            smooth.share = _SHARE_BEFORE_FINITE_VOLUMES
        return [smooth, past_shocks], shock
    if is_stiff(problem):
        return [*stiff_sources(demand), SpectralSource(demand)], None
    return [SpectralSource(demand), *(stiff_sources(demand) if may_be_stiff(problem) else ())], None


class Reference:
    """The solution of the classical equation, whatever scheme the problem names."""

    def __init__(
        self,
        problem: Problem,
        horizon: float,
        tolerance: float = 1e-6,
        budget: float = BUDGET,
        seeks_shocks: bool = True,
    ) -> None:
        """`horizon` is the last time wanted, and `budget` is in the units of `Allowance`.

        A caller that does not read `singularity` can turn off `seeks_shocks`. That saves the costly
        search for the time at which a system of conservation laws breaks.
        """
        self._problem, wave = problem, problem.wave
        self.allowance = Allowance(budget)
        self.obstacle = ""  # why the last time that was asked for was out of reach
        self.singularity: Singularity | None = None
        # A precise error is against the formula that was named; a verdict first makes sure of it.
        self.is_exact = wave.is_exact and (tolerance < ROUGH or formula_is_true(wave, horizon))
        demand = Demand(problem, horizon, tolerance, self.allowance)
        self._sources: list[Source] = [FormulaSource(demand)]
        if not self.is_exact and is_ill_posed(problem):
            self._sources = [SpectralSource(demand)]
            self._sources[0].lose("the equation is ill-posed")
        elif not self.is_exact:
            self._sources, self.singularity = _computed_sources(demand, seeks_shocks)
        for source in self._sources[:-1]:
            source.share = min(source.share, _SHARE)
        self._latest = self._sources[0]  # the one that gave the last wave

    @property
    def gap(self) -> float:
        """A bound on the error of the latest wave, as a share of that wave."""
        return self._latest.gap

    @property
    def known_until(self) -> float:
        return max(source.known_until for source in self._sources)

    @property
    def label(self) -> str:
        is_lost = self.obstacle and not self.is_exact
        return "reference run (did not converge)" if is_lost else self.label_within

    @property
    def label_within(self) -> str:
        """Names the source of the latest wave, and how good its waves have been."""
        if self.is_exact:
            return self._latest.name
        limit = " at δ = 0" if self._problem.model.is_relaxation else ""
        return f"{self._latest.name}{limit} (within {max(self._latest.widest_gap, 1e-14):.0e})"

    def at(self, t: float) -> Work[Real | None]:
        """Returns the fields (p, n) on the problem's grid, or None, for the reason `obstacle`."""
        bounds = yield from self.bounds_at(t, self._problem.x, at_jumps=False)
        return None if bounds is None else np.asarray(bounds[0])

    def bounds_at(self, t: float, x: Real, at_jumps: bool = True) -> Work[Real | None]:
        """Returns the least and the greatest true value at each point of a grid, (2, p, n).

        They differ only at a jump, where no grid can settle the value, and only if `at_jumps`.
        """
        for source in self._sources:
            bounds = None
            with _within_memory(source):
                bounds = yield from source.bounds_at(t, x, at_jumps)
            self.singularity = self.singularity or source.singularity
            if bounds is not None:
                self._latest, self.obstacle = source, ""
                return bounds
            self.obstacle = source.obstacle
            if source.singularity and not source.singularity.is_shock:
                break  # past a blow-up there is nothing for any source to find
        return None

    def look_ahead(self, times: Sequence[float]) -> Work[None]:
        """Says that these times will be asked for next, which can halve their cost."""
        with _within_memory(self._latest):
            yield from self._latest.look_ahead(times)

    def jumps_at(self, t: float) -> Work[bool]:
        """Tells whether the latest wave, which was that of time t, has a jump."""
        return self._latest.jumps_at(t)

    def sharpen(self, tolerance: float) -> Work[None]:
        """Narrows the present gap to this tolerance, if the horizon then stays well in reach."""
        with _within_memory(self._latest):
            yield from self._latest.sharpen(tolerance)

    def parting_time(self) -> Work[float | None]:
        """If the solution is chaotic, returns the time in which two near it part tenfold."""
        for source in () if self.singularity else self._sources:
            if time := (yield from source.parting_time()):
                return time
        return None


@contextmanager
def _within_memory(source: Source) -> Iterator[None]:
    """A source that a server has no room for is lost, and the server's reason is its obstacle."""
    try:
        yield
    except TooLargeError as refusal:
        source.lose(f"a{str(refusal)[1:].rstrip('.')}")
