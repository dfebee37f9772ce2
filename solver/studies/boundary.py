"""Where real runs fail on the (Δt, δ) plane, from a few runs in each column."""

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from solver.problem import Problem
from solver.runs.run import Run, advance_to, count_steps
from solver.settings import Settings
from solver.studies.stability_map import DELTA_EXPONENTS, DT_EXPONENTS
from solver.verdict.check import DEFAULT_BUDGET
from solver.verdict.trials import forecast
from solver.work import Work


def ladder(exponents: tuple[int, int], mantissas: Sequence[float]) -> list[float]:
    """Round values, evenly spread on a log scale."""
    low, high = exponents
    return [float(f"{m}e{e}") for e in range(low, high) for m in mantissas] + [10.0**high]


SIX_A_DECADE = (1, 1.5, 2, 3, 5, 7)
TIME_STEPS = ladder(DT_EXPONENTS, SIX_A_DECADE)
DELTAS = ladder(DELTA_EXPONENTS, (1, 3))
_ALWAYS_TRIED = (1e-17, 1e-2, 0.1, 1.0)  # the forecast says nothing of what δ does to a real wave


def is_affordable(settings: Settings) -> bool:
    return count_steps(settings)[0] * max(settings.n, 256) <= DEFAULT_BUDGET


class Stretch(NamedTuple):
    """Rows whose ends were run, and agree. Those between are taken to agree too."""

    first: int
    last: int
    fails: bool


class Column:
    """Real runs at one Δt: at the forecast's limit first, then wherever neighbours disagree."""

    def __init__(self, settings: Settings, deltas: Sequence[float] = DELTAS) -> None:
        self.settings, self.deltas = settings.replace(background=0), deltas
        self.stops: dict[int, float | None] = {}  # by row, when its run failed

    def _run(self, row: int) -> Work[None]:
        if row not in self.stops:
            run = Run(self.settings, delta=self.deltas[row])
            yield from advance_to(run, run.total_steps)
            self.stops = self.stops | {row: run.stopped_at}  # a new one, as others may be reading

    def _forecast_limit(self) -> Work[int]:
        low, high = 0, len(self.deltas)
        while high - low > 1:
            middle = (low + high) // 2
            lasts = forecast(self.settings.replace(delta=self.deltas[middle])) > self.settings.t_end
            low, high = (middle, high) if lasts else (low, middle)
            yield
        return low

    def _next_row(self, guess: int) -> int | None:
        """Between two runs that disagree, in strides that double away from the guess."""
        for low, high in pairwise(sorted(self.stops)):
            if high - low > 1 and (self.stops[low] is None) != (self.stops[high] is None):
                middle = (low + high) // 2
                if high <= guess:
                    return max(middle, high - max(1, guess - high))
                return min(middle, low + max(1, low - guess))
        return None

    def work(self) -> Work[None]:
        if not Problem(self.settings).form.has_delta:
            yield from self._run(0)
            return
        guess = yield from self._forecast_limit()
        for row in (guess, *(bisect(self.deltas, delta) - 1 for delta in _ALWAYS_TRIED)):
            yield from self._run(row)
        while (between := self._next_row(guess)) is not None:
            yield from self._run(between)

    @property
    def largest_lasting(self) -> float | None:
        lasted = (self.deltas[row] for row, stop in self.stops.items() if stop is None)
        return max(lasted, default=None)

    def stretches(self) -> list[Stretch]:
        """Of a finished column, from the least δ up."""
        result: list[Stretch] = []
        for row, stop in sorted(self.stops.items()):
            continues = bool(result) and result[-1].fails == (stop is not None)
            result.append(Stretch(result.pop().first if continues else row, row, stop is not None))
        return [*result[:-1], result[-1]._replace(last=len(self.deltas) - 1)]


class Boundary:
    """Finishes its columns from the cheap long steps down, as far as a check's budget goes."""

    def __init__(self, settings: Settings, shortest: float = 0) -> None:
        columns = (settings.replace(dt=dt) for dt in reversed(TIME_STEPS) if dt >= shortest)
        self.planned = [column for column in columns if is_affordable(column)]
        self.columns: list[Column] = []

    def work(self) -> Work[None]:
        for settings in self.planned:
            column = Column(settings)
            yield from column.work()
            self.columns.append(column)
