"""Finds where real runs are accurate, inaccurate or fail on a map, from a few runs in each column.

A column is run at its ends and where the previous column changed its outcome, and is then bisected
between any two runs that disagree. The rows between two runs that agree are taken to agree too.
Runs of the same wave share one true wave.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from solver.errors import SettingError
from solver.problem import Problem
from solver.runs.cost import step_cost
from solver.runs.run import Run, advance_to, count_steps
from solver.settings import Settings
from solver.studies.axes import Axis
from solver.verdict.assessment import assess, rough_truth
from solver.verdict.trials import DEFAULT_BUDGET, run_cost
from solver.verdict.true_wave import TrueWave
from solver.waves.wave import Wave
from solver.work import Work

# All the runs of a map may cost this much, which is some fifteen seconds. More would reach shorter
# steps, at the cost of a visitor's wait and a server's time.
ALLOWANCE = 12 * DEFAULT_BUDGET
# One run may take this share of the allowance, so that no single cell uses it up.
_SHARE = 1 / 12
# The most round values along Δt and δ, and along any other axis. More give a finer boundary, and
# leave more columns unfinished.
_MOST_STOPS, _FEW_STOPS = {"dt": 25, "delta": 35}, 19
# These axes leave the true wave as it is.
_OF_THE_SCHEME = {"dt", "delta", "n", "order"}
# The forecast says nothing of how a large δ distorts a real wave, so these values are always run.
_DELTAS_ALWAYS_TRIED = (0.01, 0.1)

# The outcome of a run is its grade, such as the first of these.
FAILS, NOT_RUN = "fails", "not-run"


def is_affordable(settings: Settings) -> bool:
    return count_steps(settings)[0] * max(settings.n, 256) <= DEFAULT_BUDGET


class Column:
    """The runs along one axis: first at a few rows, and then wherever neighbours disagree."""

    def __init__(
        self, axis: Axis, values: Sequence[Any], trial: Callable[[Any], Work[str]]
    ) -> None:
        """`trial` gives the outcome at one of the values."""
        self.values, self._axis, self._trial = values, axis, trial
        self.outcomes: dict[int, str] = {}  # by row, of the runs made

    def _next_row(self, guesses: Sequence[int]) -> int | None:
        """Chooses a row between two runs that disagree, or returns None if there is none.

        The change is likely to be near a guess, so the strides start small there and double.
        """
        for low, high in pairwise(sorted(self.outcomes)):
            if high - low > 1 and self.outcomes[low] != self.outcomes[high]:
                middle = (low + high) // 2
                guess = min(guesses, key=lambda row: abs(row - middle), default=None)
                if guess is None:
                    return middle
                if high <= guess:
                    return max(middle, high - max(1, guess - high))
                return min(middle, low + max(1, low - guess))
        return None

    def work(self, guesses: Sequence[int]) -> Work[None]:
        """`guesses` are rows near which the outcome is likely to change."""
        last = len(self.values) - 1
        anchors: Iterable[int] = [] if guesses else [last // 2]
        if self._axis.key == "delta":
            anchors = map(self.values.index, _DELTAS_ALWAYS_TRIED)
        for row in dict.fromkeys([*guesses, 0, *anchors, last]):
            self.outcomes[row] = yield from self._trial(self.values[row])
        while (between := self._next_row(guesses)) is not None:
            self.outcomes[between] = yield from self._trial(self.values[between])

    def changes(self) -> list[int]:
        """Returns the rows whose outcome differs from that of the next row that was run."""
        pairs = pairwise(sorted(self.outcomes.items()))
        return [row for (row, outcome), (_, following) in pairs if outcome != following]

    def filled(self) -> list[str]:
        """Returns the outcome of every row. Rows between two runs that agree take their outcome."""
        rows = range(len(self.values))
        return [self.outcomes[max(ran for ran in self.outcomes if ran <= row)] for row in rows]


def largest_delta_that_lasted(settings: Settings, axis: Axis, guess: float) -> Work[float | None]:
    """Returns the largest of the slider's values of δ at which a real run lasted."""

    def trial(delta: float) -> Work[str]:
        run = Run(settings, delta=delta)
        yield from advance_to(run, run.total_steps)
        return "unknown" if run.stopped_at is None else FAILS

    stops = axis.stops(110)
    column = Column(axis, stops, trial)
    yield from column.work([int(np.searchsorted(stops[1:], guess, "right"))])
    return max((stops[row] for row, end in column.outcomes.items() if end != FAILS), default=None)


class Boundary:
    """The real runs of a map. It finishes the cheapest columns first, until its allowance ends.

    `outcomes` and `was_run` are indexed [y, x], at the round values `x` and `y`.
    """

    def __init__(self, settings: Settings, axes: tuple[Axis, Axis], shortest: float = 0) -> None:
        """Steps below `shortest` are left out."""
        self._settings, self._shortest = settings.replace(background=0), shortest
        # Columns go across Δt, which sets their cost, and along δ, which has the most values.
        rank = {"dt": 0, "delta": 2}
        self._across, self._along = sorted(axes, key=lambda axis: rank.get(axis.key, 1))
        self._stops = {axis: axis.stops(_MOST_STOPS.get(axis.key, _FEW_STOPS)) for axis in axes}
        self.x, self.y = self._stops.values()
        self.outcomes = np.full((len(self.y), len(self.x)), NOT_RUN, "U10")
        self.was_run = np.zeros(self.outcomes.shape, bool)
        self._is_upright = self._across is axes[0]
        self.progress, self._left = 0.0, ALLOWANCE
        self._truths: dict[Wave, TrueWave] = {}

    def _truth_of(self, problem: Problem) -> TrueWave:
        """Returns the true wave, which the runs of one wave share.

        If the whole map has the same wave, that one truth is given a larger budget.
        """
        if problem.wave not in self._truths:
            is_for_all = {self._across.key, self._along.key} <= _OF_THE_SCHEME
            budget = ALLOWANCE / (5 if is_for_all else 40)
            self._truths[problem.wave] = rough_truth(problem, budget)
        return self._truths[problem.wave]

    def _trial(self, settings: Settings) -> Work[str]:
        if run_cost(settings) > min(_SHARE * ALLOWANCE, self._left) or settings.dt < self._shortest:
            return NOT_RUN
        truth = self._truth_of(Problem(settings))
        before = truth.allowance.left
        assessment = yield from assess(settings, truth)
        self._left -= assessment.run.step * step_cost(settings) + before - truth.allowance.left
        return assessment.grade

    def _column(self, place: Any) -> Column:
        def trial(value: Any) -> Work[str]:
            with suppress(SettingError):  # settings that are refused, or too large to run
                settings = self._along.moved(self._across.moved(self._settings, place), value)
                return (yield from self._trial(settings))
            return NOT_RUN

        return Column(self._along, self._stops[self._along], trial)

    def work(self) -> Work[None]:
        places = list(enumerate(self._stops[self._across]))
        outcomes, was_run = (a.T if self._is_upright else a for a in (self.outcomes, self.was_run))
        guesses: list[int] = []
        for done, (index, place) in enumerate(places[:: -1 if self._across.key == "dt" else 1], 1):
            column = self._column(place)
            yield from column.work(guesses)
            guesses = column.changes()
            outcomes[index] = column.filled()
            was_run[index, [row for row, end in column.outcomes.items() if end != NOT_RUN]] = True
            self.progress = done / len(places)
