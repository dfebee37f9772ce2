"""The linear forecast of one problem at many Δt and δ, which share its grid and its wave."""

from dataclasses import replace

import numpy as np

from solver.arrays import Complex, Real
from solver.lazy import lazy
from solver.linear import forecast
from solver.linear.own_growth import beyond, own_growth
from solver.methods.base import Stability
from solver.problem import Problem
from solver.space.grid import Symbols
from solver.work import Work

_BLOCK = 8192  # modes × settings solved at once: it fits the cache, and keeps pauses frequent

Cells = tuple[int | slice, int | slice]  # a row, or a column


def _sampled_modes(problem: Problem, most: int) -> Real:
    """Evenly spread, with the longest waves and those that the initial wave holds most of."""
    count, few = len(problem.symbols.k), max(2, most // 10)
    spread = np.linspace(0, count - 1, most - 3 * few).round().astype(int)
    long = np.geomspace(1, spread[1], few).astype(int)
    strongest = np.argsort(forecast.seeds(problem).headroom)[:few]
    return np.unique([*spread, *long, *range(count - few, count), *strongest])


class Sheet:
    """`work` fills `growth_rate` and `lifetime`, both indexed [δ, Δt]."""

    def __init__(self, problem: Problem, dt: Real, delta: Real, most_modes: int | None) -> None:
        self._problem, self._dt, self._delta = problem, dt, delta
        self.growth_rate = np.zeros((len(delta), len(dt)))
        self.lifetime = np.full((len(delta), len(dt)), np.inf)
        self._modes: Real | slice = slice(None)
        if most_modes and most_modes < len(problem.symbols.k):
            self._modes = _sampled_modes(problem, most_modes)
        self._symbols = Symbols(*(values[self._modes] for values in vars(problem.symbols).values()))
        self._waves = problem.small_waves.of_modes(self._symbols)

    # These two are needed only where something grows, and a solitary wave can be slow to find.
    @lazy
    def _headroom(self) -> Real:
        return forecast.seeds(self._problem).headroom[self._modes]

    @lazy
    def _own(self) -> Real:
        return own_growth(self._problem)[self._modes]

    def _store(self, cells: Cells, gain: Real, modes: Real | slice = slice(None)) -> None:
        """`gain` is (cells, modes), and is used up."""
        double_growth = np.log1p(np.maximum(gain, 0, out=gain), out=gain)
        double_dt = 2 * np.atleast_1d(self._dt[cells[1]])
        fastest = double_growth.max(axis=1, initial=0)
        if not fastest.any():
            return
        self.growth_rate[cells] = fastest / double_dt
        if self._own.any():
            double_growth = beyond(double_growth, double_dt[:, None] * self._own)
        self.lifetime[cells] = double_dt * forecast.lifetime(double_growth, self._headroom[modes])

    def _row_of_growing_roots(self, row: int, found: Complex, stability: Stability) -> None:
        branches, modes = np.nonzero(found.real > 0)
        # Most modes start from round-off. They go last, as only the strongest of them matters.
        order = np.argsort(self._headroom[modes])
        seeded = np.count_nonzero(self._headroom[modes] < self._headroom.max())
        gain = stability.gains(found[branches[order], modes[order], None], self._dt)
        if seeded < len(gain):
            gain[seeded] = gain[seeded:].max(axis=0)
        self._store((row, slice(None)), gain[: seeded + 1].T, modes[order[: seeded + 1]])

    def _row(self, row: int, found: Complex | None, block: int) -> Work[None]:
        """`found` holds the row's rates, unless they depend on Δt."""
        problem, stability = self._problem, self._problem.stability_function
        if found is not None and stability and stability.is_a_stable:
            if not (found.real > 0).any():  # under an A-stable method no other root can grow
                return
            if not self._own.any():
                self._row_of_growing_roots(row, found, stability)
                return
        for first in range(0, len(self._dt), block):
            steps = slice(first, first + block)
            if found is None or stability is None:
                waves = replace(self._waves, delta=self._delta[row])
                gain = problem.discretisation.gains(waves, self._dt[steps])
            else:
                gain = stability.gains(found[:, None], self._dt[steps, None]).max(axis=0)
            self._store((row, steps), gain)
            yield

    def work(self) -> Work[None]:
        problem, size, modes = self._problem, self._problem.form.size, len(self._symbols.k)
        block = max(1, _BLOCK // modes // (1 if size <= 4 else size**2 // 4))
        count = len(self._delta) if problem.form.has_delta else 1
        for first in range(0, count, block):
            rows, found = slice(first, min(first + block, count)), None
            if stability := problem.stability_function:
                # A plain δ = 0 tells the root finder that the fast roots are gone.
                delta = self._delta[rows, None] if count > 1 else float(self._delta[0])
                found = replace(self._waves, delta=delta).rates(damped_too=False)
                found = found.reshape(len(found), -1, modes)
            if found is not None and stability and len(self._dt) == 1:
                self._store((rows, 0), stability.gains(found, self._dt).max(axis=0))
                yield
                continue
            for place, row in enumerate(range(count)[rows]):
                yield from self._row(row, None if found is None else found[:, place], block)
                yield
        self.growth_rate[count:], self.lifetime[count:] = self.growth_rate[0], self.lifetime[0]
