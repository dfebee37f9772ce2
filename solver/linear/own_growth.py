"""Growth that is the equation's own, and so no fault of a scheme.

Long waves really do grow in equations such as Kuramoto–Sivashinsky. A scheme is blamed only for
growth well beyond the rate of the same mode in the equation as it was given. If ever shorter waves
grow ever faster about some state of the initial wave, the problem is ill-posed, and then none of
its growth is excused.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from solver.arrays import Complex, Real
from solver.discretisation.small_waves import SmallWaves
from solver.errors import SettingError
from solver.models.model import Model
from solver.modes.pencils import Pencil
from solver.problem import Problem
from solver.space import grid
from solver.waves.states import States, wave_states
from solver.waves.wave import Wave

# A scheme that grows at up to this multiple of the equation's rate is only following it. A
# value nearer 1 would blame a scheme for its truncation error, and a larger one would hide faults.
TOLERANCE = 2
# Short enough for the highest derivatives to decide, and far enough apart to show a trend.
_SHORT_WAVES = np.array([1e5, 1e7])
_DOUBLE_ROOT = 1e-7  # of a rate: rounding alone can part a double root by this much


def equation_growth(waves: SmallWaves, delta: float) -> Real:
    """The fastest rate at which each of these modes grows in the equation, or 0 if it does not."""
    try:
        rates = replace(waves, formulation="classical", delta=delta).rates(damped_too=False)
    except SettingError:
        return np.zeros(len(waves.symbols.k))
    return np.asarray(rates.real.max(axis=0, initial=0))


def frozen_rates(model: Model, states: States, k: Real, delta: float) -> Complex:
    """The equation's rates λ about many states at once, in the shape (roots, wavenumbers, states).

    A rate that is not finite is given as 0.
    """
    count = states.levels.shape[1]
    tiled = states.pick(np.tile(np.arange(count), len(k)))
    slopes, symbols = model.equations.slopes(tiled.levels, delta, tiled.local), np.repeat(k, count)
    try:
        pencil = Pencil.of(model.equations, grid.Symbols.exact(symbols), delta, slopes)
        rates = -1j * np.nan_to_num(pencil.frequencies(damped_too=False), posinf=0, neginf=0)
    except np.linalg.LinAlgError:
        rates = np.zeros((1, len(symbols)), complex)
    return np.reshape(rates, (len(rates), len(k), count))


def analysed_states(wave: Wave, n: int) -> States:
    """Those of the wave. Where every state is alike, rest stands for them."""
    equations = wave.model.equations
    differ = equations.nonlinear or equations.has_varying_coefficients
    if differ and (states := wave_states(wave, n)).levels.size:
        return states
    return States(wave.model.uniform_state(0)[:, None])


@lru_cache(maxsize=256)
def _ill_posed_state(wave: Wave, n: int) -> States | None:
    states = analysed_states(wave, n)
    rates = frozen_rates(wave.model, states, _SHORT_WAVES / grid.unit_of(wave.length), wave.delta)
    short, shorter = rates.real.max(axis=0, initial=0)
    noise = _DOUBLE_ROOT * np.abs(rates[:, 0]).max(axis=0, initial=0) * states.levels.any(axis=0)
    is_ill_posed = (shorter > 3 * short) & (short > noise)
    return states.pick(int((shorter * is_ill_posed).argmax())) if is_ill_posed.any() else None


def ill_posed_state(problem: Problem) -> States | None:
    """The state of the wave about which ever shorter waves grow ever faster, if there is one."""
    return _ill_posed_state(problem.wave, problem.settings.n)


def is_backwards_in_time(problem: Problem) -> bool:
    """Whether it is ill-posed, but all its short waves would decay if time ran the other way."""
    wave = problem.wave
    k = _SHORT_WAVES / grid.unit_of(wave.length)
    rates = frozen_rates(wave.model, analysed_states(wave, problem.settings.n), k, wave.delta)
    return is_ill_posed(problem) and bool((rates.real >= 0).all())


def is_ill_posed(problem: Problem) -> bool:
    return ill_posed_state(problem) is not None


def _on_grid(model: Model, wave: Wave, background: float, n: int, order: grid.Order) -> Real:
    state, space = model.uniform_state(background), wave.space(n, order)
    waves = SmallWaves(model, "classical", state, space.symbols, wave.delta, space.spacing)
    return equation_growth(waves, wave.delta)


_cached = lru_cache(maxsize=64)(_on_grid)


def own_growth(problem: Problem) -> Real:
    """The rate at which the equation itself makes each mode grow about ū; 0 if it is ill-posed."""
    s, compute = problem.settings, _cached if problem.settings.n <= grid.CACHED_POINTS else _on_grid
    rates = compute(problem.model, problem.wave, s.background, s.n, problem.order)
    return rates * (not (rates.any() and is_ill_posed(problem)))


def beyond(growth: Real, of_equation: Real) -> Real:
    """Keeps the growth rates that the scheme must answer for, and sets the others to 0."""
    return np.where(growth > TOLERANCE * of_equation, growth, 0)
