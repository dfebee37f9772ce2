"""Computes the linear forecast of one problem at many values of Δt and δ at once.

Those values share the problem's grid and wave. For most methods the rates of the modes do not
depend on Δt, so they are found once for each δ, and the method's stability function turns them into
growth at every Δt. Otherwise the discretisation is asked for the growth at each step.
"""

from dataclasses import replace

import numpy as np

from solver.arrays import Complex, Real
from solver.lazy import lazy
from solver.linear import forecast
from solver.linear.own_growth import beyond, own_growth
from solver.methods.base import Stability
from solver.problem import Problem
from solver.work import Work

# This many modes × settings are solved at once. Larger blocks would outgrow the processor's cache
# and pause too rarely, and smaller ones would be slowed by NumPy's overhead.
_BLOCK = 8192

Cells = tuple[int | slice, int | slice]  # a row, or a column


def _sampled_modes(problem: Problem, most: int) -> Real:
    """Chooses evenly spread modes, and adds the longest, the shortest and the strongest."""
    count, few = len(problem.symbols.k), max(2, most // 10)
    spread = np.linspace(0, count - 1, most - 3 * few).round().astype(int)
    long = np.geomspace(1, spread[1], few).astype(int)
    strongest = np.argsort(forecast.seeds(problem).headroom)[:few]
    return np.unique([*spread, *long, *range(count - few, count), *strongest])


class Sheet:
    """The forecast over Δt and δ. `work` fills `growth_rate` and `lifetime`, indexed [δ, Δt]."""

    def __init__(self, problem: Problem, dt: Real, delta: Real, most_modes: int | None) -> None:
        self._problem, self._dt, self._delta = problem, dt, delta
        self.growth_rate = np.zeros((len(delta), len(dt)))
        self.lifetime = np.full((len(delta), len(dt)), np.inf)
        self._modes: Real | slice = slice(None)
        if most_modes and most_modes < len(problem.symbols.k):
            self._modes = _sampled_modes(problem, most_modes)
        self._symbols = problem.symbols.pick(self._modes)
        self._waves = problem.small_waves.of_modes(self._symbols)

    # These two are needed only where something grows, and a solitary wave can be slow to find.
    @lazy
    def _headroom(self) -> Real:
        return forecast.seeds(self._problem).headroom[self._modes]

    @lazy
    def _equation_growth(self) -> Real:
        return own_growth(self._problem)[self._modes]

    def _store(self, cells: Cells, gain: Real, modes: Real | slice = slice(None)) -> None:
        """Stores the forecast for the gains |μ|² − 1, (cells, modes), and overwrites them."""
        double_growth = np.log1p(np.maximum(gain, 0, out=gain), out=gain)
        double_dt = 2 * np.atleast_1d(self._dt[cells[1]])
        fastest = double_growth.max(axis=1, initial=0)
        if not fastest.any():
            return
        self.growth_rate[cells] = fastest / double_dt
        if self._equation_growth.any():
            double_growth = beyond(double_growth, double_dt[:, None] * self._equation_growth)
        self.lifetime[cells] = double_dt * forecast.lifetime(double_growth, self._headroom[modes])

    def _row_of_growing_roots(self, row: int, rates: Complex, stability: Stability) -> None:
        """Fills a row for an A-stable method, from only the roots that grow in the equations."""
        branches, modes = np.nonzero(rates.real > 0)
        # Most modes start from round-off. They go last, as only the strongest of them matters.
        order = np.argsort(self._headroom[modes])
        seeded = np.count_nonzero(self._headroom[modes] < self._headroom.max())
        gain = stability.gains(rates[branches[order], modes[order], None], self._dt)
        if seeded < len(gain):
            gain[seeded] = gain[seeded:].max(axis=0)
        self._store((row, slice(None)), gain[: seeded + 1].T, modes[order[: seeded + 1]])

    def _row(self, row: int, rates: Complex | None, block: int) -> Work[None]:
        """Fills the row of one δ. `rates` is None if the rates depend on Δt."""
        problem, stability = self._problem, self._problem.stability_function
        if rates is not None and stability and stability.is_a_stable:
            if not (rates.real > 0).any():  # under an A-stable method no other root can grow
                return
            if not self._equation_growth.any():
                self._row_of_growing_roots(row, rates, stability)
                return
        for first in range(0, len(self._dt), block):
            steps = slice(first, first + block)
            if rates is None or stability is None:
                waves = replace(self._waves, delta=self._delta[row])
                gain = problem.discretisation.gains(waves, self._dt[steps])
            else:
                gain = stability.gains(rates[:, None], self._dt[steps, None]).max(axis=0)
            self._store((row, steps), gain)
            yield

    def work(self) -> Work[None]:
        problem, size, modes = self._problem, self._problem.form.size, len(self._symbols.k)
        if problem.discretisation.has_limiter:  # its eigenvalues forecast nothing
            return
        block = max(1, _BLOCK // modes // (1 if size <= 4 else size**2 // 4))
        count = len(self._delta) if problem.form.has_delta else 1
        for first in range(0, count, block):
            rows, rates = slice(first, min(first + block, count)), None
            if stability := problem.stability_function:
                # A plain δ = 0 tells the root finder that the fast roots are gone.
                delta = self._delta[rows, None] if count > 1 else float(self._delta[0])
                rates = replace(self._waves, delta=delta).rates(damped_too=False)
                rates = rates.reshape(len(rates), -1, modes)
            if rates is not None and stability and len(self._dt) == 1:
                self._store((rows, 0), stability.gains(rates, self._dt).max(axis=0))
                yield
                continue
            for place, row in enumerate(range(count)[rows]):
                yield from self._row(row, None if rates is None else rates[:, place], block)
                yield
        self.growth_rate[count:], self.lifetime[count:] = self.growth_rate[0], self.lifetime[0]
