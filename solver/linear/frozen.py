"""The analysis about the wave that is really there, with its coefficients frozen point by point.

Each state of the initial wave is treated as if it were uniform, and analysed as ū is. The step
limit of the wave is the least of their limits. Most states are alike, so only those are kept at
which the equation's rates or its coefficients are extreme. Growth that the equation itself has
about a state is no fault of the scheme, and is allowed for.

This gives limits, and no time of a blow-up, since a wave does not stay frozen.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.discretisation.small_waves import SmallWaves
from solver.errors import SettingError
from solver.lazy import lazy
from solver.linear.courant import Courant, courant
from solver.linear.noise import added_growth
from solver.linear.own_growth import (
    TOLERANCE,
    analysed_states,
    equation_growth,
    frozen_rates,
    is_ill_posed,
)
from solver.linear.step_limit import AddedGrowth
from solver.problem import Problem
from solver.waves.states import States
from solver.waves.wave import Wave
from solver.work import Work

# Each further state makes it likelier that the worst is among them, and costs one more analysis.
_MOST_STATES = 6
# A limit is sharp if a step this many times longer makes some mode grow by this share. Weaker
# growth seldom shows before the wave has moved on, and real runs then last well past the limit.
JUST_PAST, SHARP_GROWTH = 1.2, 0.05

_OWN_MODES = 16  # at which the equation's own growth is sought, on every state
_NARROW_BAND = 0.02  # of the modes; just past the limit of a spectral u_xxxxx, 3.6% of them grow
_RIPPLE = 0.1  # of ū: a higher wave is no small wave on it
_NEARBY = 0.02  # of the wave's height; it must exceed the spacing of the wave's states


@lru_cache(maxsize=64)
def extreme_states(wave: Wave, n: int) -> list[States]:
    """The few states that can set a limit. The one with the fastest short waves comes first."""
    states = analysed_states(wave, n)
    k = np.pi * n / wave.length * np.array([1, 0.5])
    rates = frozen_rates(wave.model, states, k, wave.delta)
    slopes = wave.model.equations.slopes(states.levels, wave.delta or 1, states.local)
    coefficients = [size for _, size in slopes if isinstance(size, np.ndarray)]
    measures = [
        *np.abs(rates).max(axis=0, initial=0),
        *np.abs(rates.imag).max(axis=0, initial=0),
        *(sign * size for size in coefficients for sign in (1, -1)),
    ]
    places = dict.fromkeys(int(measure.argmax()) for measure in measures)
    return [states.pick(place) for place in places][:_MOST_STATES]


class WaveLimit(NamedTuple):
    """`dt` is 0 if the scheme adds growth at every step, and None if it never does."""

    dt: float | None
    state: States  # the one that sets it
    is_sharp: bool = False


class WaveGrowth(NamedTuple):
    """The share by which a step makes the worst mode grow, beyond what the equation allows."""

    excess: float
    state: States


class FrozenAnalysis:
    """What the discretisation of a problem does to small waves on its initial wave."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.states = problem, extreme_states(problem.wave, problem.settings.n)

    @property
    def reaches_the_uniform_state(self) -> bool:
        """Whether the wave comes to the state ū, so that the analysis about ū applies to it."""
        problem = self._problem
        levels = analysed_states(problem.wave, problem.settings.n).levels
        distances = np.abs(levels - problem.small_waves.state[:, None])
        return bool((distances <= _NEARBY * distances.max(axis=1, keepdims=True)).all(axis=0).any())

    @property
    def starts_from_the_uniform_state(self) -> bool:
        """Whether the initial wave is only a ripple on the state ū."""
        problem = self._problem
        levels = analysed_states(problem.wave, problem.settings.n).levels
        state = problem.small_waves.state[:, None]
        return bool(np.abs(levels - state).max() <= _RIPPLE * np.abs(state).max())

    def _waves(self, state: States) -> SmallWaves:
        model, length = self._problem.model, self._problem.wave.length
        if state.places is not None:  # a method takes what varies with x among its linear terms
            model = model.at(float(state.places[0]), length)
        return replace(
            self._problem.small_waves, model=model, state=state.levels, local=state.local
        )

    def _allowed(self, waves: SmallWaves) -> float | Real:
        """A scheme shifts the edge of a band that grows, so the band is widened to twice its k."""
        growth = equation_growth(waves, self._problem.wave.delta)
        if not growth.any() or is_ill_posed(self._problem):
            return 0
        from_here_up = np.maximum.accumulate(growth[::-1])[::-1]
        return np.asarray(TOLERANCE * from_here_up[np.maximum(np.arange(len(growth)) // 2 - 1, 0)])

    @lazy
    def _added(self) -> list[AddedGrowth]:
        each = map(self._waves, self.states)
        return [added_growth(self._problem, waves, self._allowed(waves)) for waves in each]

    @lazy
    def own_growth(self) -> tuple[float, States]:
        """The fastest rate at which the equation itself makes a ripple grow, and on which state."""
        problem, k = self._problem, self._problem.symbols.k
        states = analysed_states(problem.wave, problem.settings.n)
        some = k[np.unique(np.geomspace(1, len(k), _OWN_MODES).astype(int)) - 1]
        rates = frozen_rates(problem.model, states, some, problem.wave.delta)
        growth = np.where(rates.real > 1e-7 * np.abs(rates), rates.real, 0).max((0, 1), initial=0)
        return float(growth.max()), states.pick(int(growth.argmax()))

    def growth(self, dt: float) -> WaveGrowth:
        """A state whose rates are not finite has no small waves, and is passed over."""
        worst = WaveGrowth(0.0, self.states[0])
        for state, added in zip(self.states, self._added, strict=True):
            with suppress(SettingError):
                if (gain := added.gain(dt)) > worst.excess * (2 + worst.excess):
                    worst = WaveGrowth(gain / (1 + math.sqrt(1 + gain)), state)
        return worst

    def least_growth(self, dt: float) -> float:
        """The ln|μ| that a step adds even on the mildest state, which a wave cannot move out of."""
        with suppress(SettingError):
            return math.log1p(max(min(added.gain(dt) for added in self._added), 0)) / 2
        return 0

    def relaxation_grows(self, excess: float) -> bool:
        """Whether the relaxed equations themselves, with no step taken, explain this excess."""
        problem, each = self._problem, map(self._waves, self.states)
        rates = (waves.rates(damped_too=False).real.max() for waves in each)
        is_relaxed = problem.model.is_relaxation
        return is_relaxed and math.log1p(excess) < TOLERANCE * problem.settings.dt * max(rates)

    def limit(self) -> Work[WaveLimit]:
        least, limiting = WaveLimit(None, self.states[0]), self._added[0]
        for state, added in zip(self.states, self._added, strict=True):
            with suppress(SettingError):
                if (dt := (yield from added.limit(least.dt))) is not None:
                    least, limiting = WaveLimit(dt, state), added
            if least.dt == 0:
                return least
        if least.dt is None or not self.may_be_past_a_sharp_limit(least.dt):
            return least
        return least._replace(is_sharp=not self._is_too_narrow(limiting, least.dt))

    def _is_too_narrow(self, added: AddedGrowth, limit: float) -> bool:
        """Whether so few modes grow that their packet is too long to stay where the wave is steep.

        The compact third derivative of order 4 has such modes, which real runs do not feel.
        """
        dt, problem = JUST_PAST * limit, self._problem
        growing = np.mean(added.gains(dt) > 0)
        at_rest = added_growth(problem, problem.small_waves)
        is_uniform = len(self.states) == 1
        return bool(growing < _NARROW_BAND and not is_uniform and at_rest.gain(dt) <= 0)

    def may_be_past_a_sharp_limit(self, dt: float) -> bool:
        """A quick test, which spares most steps the search for the limit."""
        return self.growth(JUST_PAST * dt).excess > SHARP_GROWTH

    def courant(self, state: States) -> Courant | None:
        return courant(self._problem, self._waves(state))

    def place(self, state: States) -> str:
        """Names a state of the wave, as `where u = 1.1`. It is empty if all states are alike."""
        words = state.described(self._problem.model)
        return words and f"where {words}"
