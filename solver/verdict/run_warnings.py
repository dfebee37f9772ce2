"""What came to light while a run went on, with no true wave to compare it with."""

import math

import numpy as np

from solver.linear import forecast
from solver.linear.spectrum import Spectrum
from solver.runs.run import Run
from solver.verdict.distance import percent
from solver.waves.checks import dry_depth, out_of_reach, resolution_warning

_WRECKED = 5  # times the starting height
_VISIBLE_TAIL = 1e-3
UNRESOLVED = "The wave is not resolved"


def _tail_warning(run: Run, most: float) -> str | None:
    problem, watch, n = run.problem.at_rest, run.watch, run.settings.n
    if watch.tail < _VISIBLE_TAIL:
        return None
    sizes = forecast.seeds(problem).sizes
    folds = np.minimum(Spectrum(problem).spurious_growth_rates * watch.tail_at, 200)
    amplified = (sizes * np.expm1(folds))[n // 3 + 1 :].max() > 0.01 * watch.tail * sizes[1:].max()
    reached = f"{percent(watch.tail)} of the strongest by t = {min(watch.tail_at, run.t):.3g}"
    if amplified and folds.max() > 2:
        return f"The scheme amplifies the shortest waves: they reach {reached}."
    if resolution_warning(problem.wave, n, most):  # said already
        return None
    return (
        f"{UNRESOLVED} by N = {n} as it evolves: its shortest modes reach {reached}. "
        f"Try N = {2 * n}, or else a shorter step.{out_of_reach(2 * n, most)}"
    )


def _wreck_warning(run: Run) -> str | None:
    problem = run.problem.at_rest
    rise = np.abs(run.frame().u).max() / (np.abs(problem.wave.sample(run.x)).max() or math.inf)
    found = Spectrum(problem) if rise > _WRECKED else None
    if found and found.verdict == "unstable" and not found.own_growth_rate:
        return f"It is blowing up: a mode that grows has raised it to {rise:.0f} times its start."
    return None


def run_warnings(run: Run, most: float = math.inf) -> list[str]:
    """What came to light on the way. A wreck has these signs too, so a failed run gets none."""
    if run.stopped_at is not None:
        return []
    found = [_wreck_warning(run) or _tail_warning(run, most)]
    if run.watch.dry_at is not None and dry_depth(run.problem.wave) is None:
        found.append(
            f"The depth d + η falls to zero by t = {min(run.watch.dry_at, run.t):.3g}; "
            "the equations need it to be positive."
        )
    return [warning for warning in found if warning]
