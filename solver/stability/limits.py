"""The step limits of a problem, and the one among them that a reader is told.

They do not depend on the present Δt, so a drag of that slider finds them only once.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from solver.linear.courant import Courant
from solver.linear.frozen import WaveLimit
from solver.linear.noise import added_growth
from solver.linear.own_growth import TOLERANCE
from solver.linear.spectrum import step_limit, von_neumann
from solver.problem import Problem
from solver.settings import Settings
from solver.work import Work, finish


class Limit(NamedTuple):
    dt: float
    number: Courant | None = None  # in which the textbook would give it
    place: str = ""  # the state of the wave that sets it, as in "where u = 1.1"


class Limits:
    """Von Neumann's limits, which `work` fills in. What is quick is found at once."""

    def __init__(self, settings: Settings) -> None:
        self._spectrum = spectrum = von_neumann(settings)
        # About ū. It is 0 if every step has growth, None if none has, and NaN until it is known.
        self.uniform: float | None = math.nan
        self.wave: WaveLimit | None = None
        unrelaxed = spectrum.unrelaxed if spectrum.problem.adds_unknowns else None
        self.unrelaxed: Limits | None = Limits(unrelaxed.settings) if unrelaxed else None
        self._avoidable: float | None = None  # about ū, leaving out growth that every step has
        if spectrum.problem.stability_function:
            finish(self._about_the_uniform_state())

    def _about_the_uniform_state(self) -> Work[None]:
        problem, stability = self._spectrum.problem, self._spectrum.problem.discretisation.stability
        self._avoidable = uniform = yield from step_limit(problem)
        if uniform == 0 and not (stability and stability.is_a_stable):
            unavoidable = TOLERANCE * float(problem.small_waves.rates().real.max())
            if unavoidable > 0:
                self._avoidable = yield from added_growth(
                    problem, problem.small_waves, unavoidable
                ).limit()
        self.uniform = uniform

    def work(self) -> Work[None]:
        for limits in (self, self.unrelaxed):
            if limits and not limits.knows_uniform:
                yield from limits._about_the_uniform_state()
        if self._needs_the_wave:
            self.wave = yield from self._spectrum.frozen.limit()

    @property
    def _needs_the_wave(self) -> bool:
        """A relaxed form that grows at every step has no limit on its wave either."""
        is_hopeless = self.uniform == 0 and self.unrelaxed is not None
        return self._spectrum.problem.varies_along_the_wave and not is_hopeless

    @property
    def needs_work(self) -> bool:
        return not self.knows_uniform or self._needs_the_wave

    @property
    def knows_uniform(self) -> bool:
        return not math.isnan(self.uniform or 0)

    def binding(self, is_about_uniform_state: bool, of_matrix: float | None = None) -> Limit | None:
        """The least limit that is known to bear on the run. It is never 0.

        `of_matrix` is the limit that the matrix of the whole step sets, if it sets one.
        """
        spectrum, wave, limits = self._spectrum, self.wave, []
        if self._avoidable and is_about_uniform_state:
            # A relaxation's own limit has nothing to do with the equation's Courant number.
            is_usual = self._avoidable == self.uniform or not spectrum.problem.adds_unknowns
            limits.append(Limit(self._avoidable, spectrum.courant if is_usual else None))
        if wave and wave.dt and wave.is_sharp:
            frozen = spectrum.frozen
            limits.append(Limit(wave.dt, frozen.courant(wave.state), frozen.place(wave.state)))
        if of_matrix:
            limits.append(Limit(of_matrix))
        # Of two that are the same but for rounding, the first is taken, which needs no place.
        return min(limits, key=lambda limit: float(f"{limit.dt:.9g}"), default=None)


@lru_cache(maxsize=256)
def _finished(settings: Settings) -> Limits:
    finish((limits := Limits(settings)).work())
    return limits


def limits_of(problem: Problem) -> Limits:
    return _finished(problem.at_any_step)
