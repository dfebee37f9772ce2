"""The true wave of an equation with stiff nonlinear terms, from a pair of implicit runs.

The spectral pair steps its nonlinear terms explicitly, so a term such as (u²)_xx forces tiny steps
on it. Here the equations are discretised in space alone, and SciPy's Radau method, of order 5,
chooses the steps. Each finer run also has a tighter tolerance, so the gap measures both errors.

There are two kinds of run. Spectral derivatives give many digits for a smooth solution, but their
Jacobian is dense, which limits the points. Second-order differences have a banded Jacobian, so
they can take many points, and they also follow a front with a corner, as in a porous medium.
"""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.fft import irfft, rfft

from solver.arrays import Real
from solver.linear.forecast import BLOWUP_FACTOR
from solver.models.breakdown import BreakdownError
from solver.problem import Problem
from solver.runs.scales import field_scales, probed_start
from solver.space import grid
from solver.systems.modal import GridSystem
from solver.verdict.truth.refining_pair import AdaptiveRun, RefiningPair, cell_averages
from solver.verdict.truth.source import ROUGH, SLACK, TOO_COSTLY, Demand
from solver.verdict.truth.spectral_run import missed_share, on_points, points_holding
from solver.work import Work

# A step cannot pause while it factors its matrices. With these many unknowns that takes some tens
# of milliseconds.
_MOST_DENSE_UNKNOWNS, _MOST_BANDED_UNKNOWNS = 512, 8192
# Spectral runs are tried only if their finest grid misses less than this share of the start. With
# a kink they would be slower than differences, and no better.
_SMOOTH_START = 1e-4
# Differences may begin on a grid that misses this much of the start, which diffusion soon smooths.
_BANDED_START = 0.15
# The cost of a run is taken to grow as this power of time, since its steps lengthen as it settles.
# A spreading front costs about that; a solution that comes to rest costs less.
_COST_GROWTH = 0.6
# Differences reach less than half this far, so points this far apart can be nudged together when
# the Jacobian is found.
_COLOURS = 16
# The steps of the first run are held to this share of the tolerance, and those of each finer run to
# this share of the last. Looser steps would waste refinements in space on an error in time.
# Differences gain less from a finer grid, so their steps tighten more slowly.
_STEP_SHARE, _BANDED_STEP_SHARE = 0.1, 0.3
_TIGHTEST = 1e-12
# Differences gain only a factor of four from twice the points, so no more than this is asked for.
_FINEST_BANDED_TOLERANCE = 1e-4
# A slope of the flux is taken over this share of a value. The Jacobian need not be exact.
_NUDGE = 1e-7
# A run keeps a polynomial for each step, so that any earlier time costs nothing. It stops when
# those hold this many values.
_KEPT_VALUES = 2**21
# Memory is reserved for this many steps at a time, since most runs take few.
_RESERVED_STEPS = 32
# A run that has grown a hundredfold is blowing up once its steps are below this share of its age.
# Exponential growth never comes to that, and a lower share would only take more steps.
_BLOW_UP_STEP = 1e-6


def _can_be_stepped(problem: Problem) -> bool:
    """Tells whether the equations give the rates of all their fields explicitly."""
    return not (problem.model.is_relaxation or problem.model.equations.has_varying_mass)


def is_stiff(problem: Problem) -> bool:
    """Tells whether the highest derivative by which a field drives itself is in a nonlinear term.

    It must be at least the second, after those on the rates, as in u_t − u_xxt, are taken off.
    """
    equations = problem.model.equations
    smoothing = max(term.order for term in equations.linear if term.in_time)
    linear = max((t.order for t in equations.terms if t.is_linear and not t.in_time), default=0)
    orders = (t.order + jet.x for t, jet in equations.dependences if jet.field == t.equation)
    return _can_be_stepped(problem) and max(orders, default=0) >= max(linear, smoothing + 2)


def may_be_stiff(problem: Problem) -> bool:
    """Tells whether a fast reaction or a high derivative could be what defeats explicit steps."""
    has_such_term = any(term.highest_order != 1 for term in problem.model.equations.nonlinear)
    return _can_be_stepped(problem) and has_such_term and not problem.model.is_complex


class StiffRun(AdaptiveRun):
    def __init__(self, demand: Demand, order: grid.Order, n: int, tolerance: float) -> None:
        super().__init__(demand, n)
        self._order, self._tolerance, self._is_dense = order, tolerance, order == "spectral"
        wave, equations = demand.problem.wave, demand.problem.model.equations
        self._size = size = n * equations.size
        probes = n if self._is_dense else _COLOURS
        self._reserve(size * (1000 + 160 * probes * equations.size))
        space = wave.space(n, order)
        self._symbols = space.symbols
        self._system = system = GridSystem(equations, equations.size, space, wave.delta, False)
        drivers = np.concatenate([system.linear, system.forcing], axis=2)
        self._drivers = np.linalg.solve(system.mass, drivers)
        self._probes = (np.arange(n) % probes == np.arange(probes)[:, None]).astype(float)
        self._integrator: Any = None
        self._pieces: list[Any] = []  # the solution over each step, as a polynomial in time

    def refined(self) -> "StiffRun | None":
        if 2 * self._size > (_MOST_DENSE_UNKNOWNS if self._is_dense else _MOST_BANDED_UNKNOWNS):
            return None
        tolerance = self._tolerance * (_STEP_SHARE if self._is_dense else _BANDED_STEP_SHARE)
        return StiffRun(self._demand, self._order, 2 * self.n, tolerance)

    def cost_until(self, t: float) -> float:
        return float(self.spent * max(t / (self.t or t), 1) ** _COST_GROWTH)

    def resampled(self, fields: Real, x: Real) -> Real:
        if not self._is_dense:
            return super().resampled(fields, x)
        return on_points(rfft(fields, norm="forward")[:, :-1], len(x))

    def _rate(self, t: float, values: Real) -> Real:
        """Returns the time derivative of the fields, or NaN, which makes Radau shorten its step."""
        system = self._system
        modes = rfft(values.reshape(-1, self.n))
        flux = np.empty((system.nonlinear.count, modes.shape[1]), complex)
        try:
            system.flux(self._jets(values, modes), flux, t)
        except BreakdownError:
            return values * np.nan
        return irfft(np.einsum("kij,jk->ik", self._drivers, [*modes, *flux]), self.n).ravel()

    def _jets(self, values: Real, modes: Real) -> Real:
        """Returns what the flux reads. The fields come as they are, so that a zero stays zero."""
        jets = self._system.fields(modes)
        jets[: len(modes)] = values.reshape(-1, self.n)
        return jets

    def _jacobian(self, t: float, values: Real) -> Any:
        """Returns the derivative of `_rate`, from the rate's response to each of the probes."""
        flux, count = self._system.nonlinear, self._system.size
        jets = self._jets(values, rfft(values.reshape(-1, self.n)))
        unmoved, probe_modes = flux.values(jets)[: flux.count], rfft(self._probes)
        # By the field that is probed: the change of each field, and then of each flux function.
        changes = np.zeros((count, count + flux.count, *self._probes.shape))
        changes[range(count), range(count)] = self._probes
        for row, jet in enumerate(flux.jets):
            nudge, nudged = _NUDGE * (np.abs(jets[row]).max() or 1), jets.copy()
            nudged[row] += nudge
            slopes = np.nan_to_num((flux.values(nudged)[: flux.count] - unmoved) / nudge)
            change = irfft(probe_modes * self._symbols.derivative(jet.x), self.n)
            changes[jet.field, count:] += slopes[:, None] * change
        responses = irfft(np.einsum("kij,fjpk->fpik", self._drivers, rfft(changes)), self.n)
        if self._is_dense:
            return responses.reshape(self._size, self._size).T
        return self._banded(responses)

    def _banded(self, responses: Real) -> Any:
        """Assigns each response (field, probe, equation, point) to the nearest probed point."""
        from scipy.sparse import csc_matrix  # slow to import

        # What the transforms leave outside the band is round-off, and would fill the factors.
        sizes = np.abs(responses)
        field, probe, equation, point = places = np.nonzero(sizes > 1e-12 * sizes.max())
        probed = (point + (probe - point + _COLOURS // 2) % _COLOURS - _COLOURS // 2) % self.n
        entries = responses[places], (equation * self.n + point, field * self.n + probed)
        return csc_matrix(entries, shape=(self._size, self._size))

    def _started(self) -> Any:
        from scipy.integrate import Radau  # slow to import

        wave, horizon = self._demand.problem.wave, self._demand.horizon
        if self._is_dense:
            start = on_points(probed_start(wave).modes[:, : self.n // 2], self.n)
        else:
            start = cell_averages(wave, self.n)
        # Errors are measured against how much a field varies, which may be far less than its mean.
        scales, tolerance = field_scales(wave, horizon), max(self._tolerance, _TIGHTEST)
        varying = float((scales / np.maximum(probed_start(wave).heights, scales)).min())
        return Radau(
            self._rate,
            0,
            start.ravel(),
            horizon * 1.001,
            rtol=max(tolerance * varying, _TIGHTEST),
            atol=tolerance * scales.repeat(self.n),  # type: ignore[arg-type]
            jac=self._jacobian,
        )

    def _cost_so_far(self) -> float:
        """Returns what the integrator's counts of its work come to, in the units of `Allowance`."""
        if (integrator := self._integrator) is None:
            return 0
        size, jets = self._size, len(self._system.nonlinear.jets)
        rate = 1500 + 0.5 * self.n * (jets + 2 * self._system.size)
        if self._is_dense:
            solve, factoring = size**2 / 100, 1000 + size**2 / 3 + size**3 / 1500
        else:
            solve, factoring = 0.7 * size, 5000 + 12 * size
        jacobian = 5000 + 0.2 * (jets + 4) * size * len(self._probes) * self._system.size
        work = integrator.nfev * (rate + solve) + integrator.nlu * factoring
        return float(work + integrator.njev * jacobian + 3000 * len(self._pieces))

    def _step(self) -> None:
        if len(self._pieces) % _RESERVED_STEPS == 0:
            self._reserve(_RESERVED_STEPS * (32 * self._size + 1000))
        try:
            with np.errstate(all="ignore"):
                self._integrator = self._integrator or self._started()
                has_failed = self._integrator.step() is not None
        except (ValueError, RuntimeError):  # a matrix that is singular or not finite
            has_failed = True
        if has_failed:
            self.failure = f"an implicit reference run can take no step at t = {self.t:.3g}"
            return
        self._pieces.append(self._integrator.dense_output())
        self.t = self._integrator.t
        if self._integrator.step_size < _BLOW_UP_STEP * self.t:
            start = probed_start(self._demand.problem.wave).heights.max()
            if np.abs(self._integrator.y).max() > BLOWUP_FACTOR * start:
                self.has_blown_up, self.failure = True, "the reference run blows up"
        if 4 * self._size * len(self._pieces) > _KEPT_VALUES:
            self.failure = TOO_COSTLY

    def advance_to(self, t: float, floor: float) -> Work[None]:
        while self.t < t and not self.failure and self._demand.allowance.left > floor:
            self._step()
            self._pay(self._cost_so_far() - self.spent)
            yield

    def fields_at(self, t: float) -> Work[Real]:
        yield from ()
        place = bisect_left(self._pieces, t, key=lambda piece: piece.t)
        return np.asarray(self._pieces[min(place, len(self._pieces) - 1)](t).reshape(-1, self.n))


class StiffSource(RefiningPair):
    name = "implicit reference run"

    def __init__(self, demand: Demand, order: grid.Order) -> None:
        """`order` is "spectral" or 2."""
        super().__init__(demand)
        self._order = order
        if order != "spectral":
            self._tolerance = max(self._tolerance, _FINEST_BANDED_TOLERANCE)
            self._usable = SLACK * ROUGH

    def _first_run(self) -> AdaptiveRun | None:
        wave = self._demand.problem.wave
        if self._order != "spectral":
            n = points_holding(wave, _BANDED_START, 16, _MOST_BANDED_UNKNOWNS // 8)
            n = n and 4 * n  # differences need more points for the same wave
        else:
            most = _MOST_DENSE_UNKNOWNS // len(wave.model.fields) // 2
            if most < 32 or missed_share(wave, 2 * most) > _SMOOTH_START:
                return None
            n = points_holding(wave, self._usable, 32, most)
            if n and 2 * n <= most and missed_share(wave, n // 2) > 0.3:
                n *= 2  # or both grids could miss the wave's harmonics
        if n is None:
            return None
        return StiffRun(self._demand, self._order, n, _STEP_SHARE * self._tolerance)


def stiff_sources(demand: Demand) -> list[StiffSource]:
    return [StiffSource(demand, "spectral"), StiffSource(demand, 2)]
