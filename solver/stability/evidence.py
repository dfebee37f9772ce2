"""Reads each linear analysis as `Growth`: what a step adds to the equation's own growth, if any."""

import math
from typing import Literal, NamedTuple
from weakref import WeakValueDictionary

from solver.linear.frozen import JUST_PAST, SHARP_GROWTH
from solver.linear.matrix_spectrum import (
    HARMFUL_NORM,
    MOST_QUICK_UNKNOWNS,
    MatrixSpectrum,
    has_matrix,
    unknowns,
)
from solver.linear.own_growth import TOLERANCE, own_growth
from solver.linear.spectrum import Spectrum
from solver.linear.step_limit import AddedGrowth
from solver.problem import Problem
from solver.runs.memory import reserve
from solver.settings import Settings
from solver.work import Work

STABLE, WEAKLY_UNSTABLE, UNSTABLE, ILL_POSED = "stable", "weakly-unstable", "unstable", "ill-posed"
# Growth that has no forecast counts once it would multiply a ripple by this much within the run.
TELLING = 10
# Growth is due to a step limit if a step this many times shorter has none.
_FAR_BELOW = 10
_FROM_ROUND_OFF = 36  # the e-foldings that take round-off to the size of the wave
_MATRICES_HELD = 45  # while the powers of a step's matrix are formed

# The whole steps whose analysis is finished, for as long as anyone holds them.
ANALYSED: "WeakValueDictionary[Settings, WholeStep]" = WeakValueDictionary()


class Growth(NamedTuple):
    """`basis` names the evidence. `stability` is what this growth alone makes of the scheme."""

    basis: Literal["uniform state", "wave", "matrix", "powers"]
    stability: str
    excess: float = 0  # |μ| − 1
    place: str = ""  # on the wave, as in "where u = 1.1"


def _severity(is_unstable: bool) -> str:
    return UNSTABLE if is_unstable else WEAKLY_UNSTABLE


def is_past_a_sharp_limit(spectrum: Spectrum) -> bool:
    """About ū: a slightly longer step grows fast, and a much shorter one does not grow at all."""
    problem, dt = spectrum.problem, spectrum.settings.dt
    if spectrum.relaxation_grows:
        return False
    allowed = TOLERANCE * own_growth(problem)
    gain = AddedGrowth(problem.discretisation, problem.small_waves, allowed).gain
    return gain(dt / _FAR_BELOW) <= 0 and gain(JUST_PAST * dt) > 2 * SHARP_GROWTH


def about_the_uniform_state(spectrum: Spectrum) -> Growth | None:
    """Von Neumann's analysis about ū, which alone gives a forecast."""
    excess = math.expm1(spectrum.spurious_growth_rates.max() * spectrum.settings.dt)
    if not excess:
        return None
    is_unstable = spectrum.verdict == "unstable" or is_past_a_sharp_limit(spectrum)
    return Growth("uniform state", _severity(is_unstable), excess)


def about_the_wave(spectrum: Spectrum) -> Growth | None:
    """The same analysis at each state of the wave and each time.

    It dates no blow-up, since a wave does not stay frozen. But growth that every state shares is
    sure to ruin a run that is long enough to raise it out of round-off.
    """
    problem, settings, frozen = spectrum.problem, spectrum.settings, spectrum.frozen
    if not problem.varies_along_the_wave:
        return None
    excess, state = frozen.growth(settings.dt)
    if not excess:
        return None
    steps, stability = settings.t_end / settings.dt, STABLE
    if math.log1p(excess) * steps > math.log(TELLING):
        stability = _severity(frozen.least_growth(settings.dt) * steps > _FROM_ROUND_OFF)
    if excess > SHARP_GROWTH or frozen.may_be_past_a_sharp_limit(settings.dt):
        stability = UNSTABLE
    return Growth("wave", stability, excess, frozen.place(state))


class WholeStep:
    """What von Neumann's analysis cannot see: the ends, and coefficients that vary in x.

    `work` analyses the `matrix` of the step, unless that is too large.
    """

    def __init__(self, settings: Settings, matrix: MatrixSpectrum | None = None) -> None:
        """A `matrix` that is given stands in for its own, and is analysed as far as it is read."""
        self.problem = Problem(settings)
        self.has_matrix = has_matrix(self.problem, MOST_QUICK_UNKNOWNS)
        self.matrix = matrix if self.has_matrix else None

    def work(self) -> Work[None]:
        problem, settings = self.problem, self.problem.settings
        if self.has_matrix and self.matrix is None:
            matrix = MatrixSpectrum(problem)
            reserve(matrix, 8 * _MATRICES_HELD * unknowns(problem) ** 2, "The matrix of this step")
            yield from matrix.work()
            self.matrix = matrix
        ANALYSED[settings] = self

    def growth(self, expected: float) -> Growth | None:
        """Growth that von Neumann's analysis misses. That found the excess `expected`."""
        matrix = self.matrix
        explained = TOLERANCE * math.log1p(expected)
        if matrix is None:
            return None
        stability = _severity(matrix.verdict == "unstable")
        if matrix.has_growing_mode and math.log1p(matrix.excess) > explained:
            return Growth("matrix", stability, matrix.excess)
        is_missed = not expected and matrix.powers_pass(HARMFUL_NORM)
        return Growth("powers", stability) if is_missed else None
