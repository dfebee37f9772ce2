"""Warns of what came to light while a run went on, without comparing it with a true wave.

The run's `Watch` has noted how large its shortest waves became, and whether it ran dry. The linear
analysis then tells short waves that the scheme amplified from those that the solution made.
"""

import math

import numpy as np

from solver.linear import forecast
from solver.linear.spectrum import Spectrum
from solver.runs.run import Run
from solver.runs.scales import field_heights
from solver.verdict.distance import percent
from solver.waves.checks import dry_depth, out_of_reach, resolution_warning

# An unstable run that has risen to this multiple of its start is said to be blowing up. A lower
# multiple would accuse waves that merely steepen or collide.
_WRECKED = 5
# The shortest waves are mentioned from this share of the strongest, where they show as ripples.
_VISIBLE_TAIL = 1e-3
UNRESOLVED = "The wave is not resolved"


def _tail_warning(run: Run, most: float) -> str | None:
    problem, watch, n = run.problem.at_rest, run.watch, run.settings.n
    if watch.tail < _VISIBLE_TAIL:
        return None
    sizes = forecast.seeds(problem).sizes
    folds = np.minimum(Spectrum(problem).spurious_growth_rates * watch.tail_at, 200)
    amplified = (sizes * np.expm1(folds))[n // 3 + 1 :].max() > 0.01 * watch.tail * sizes[1:].max()
    reached = (
        f"{percent(watch.tail)} of the largest Fourier mode by t = {min(watch.tail_at, run.t):.3g}"
    )
    if amplified and folds.max() > 2:
        return f"The scheme amplifies the shortest waves: they reach {reached}."
    if resolution_warning(problem.wave, n, most):  # said already
        return None
    return (
        f"{UNRESOLVED} by N = {n} as it evolves: the shortest waves on the grid reach {reached}. "
        f"Try N = {2 * n}, or else a shorter step.{out_of_reach(2 * n, most)}"
    )


def _wreck_warning(run: Run) -> str | None:
    problem = run.problem.at_rest
    rise = np.abs(run.frame().u).max() / (
        field_heights(problem.wave, run.settings.t_end).max() or math.inf
    )
    spectrum = Spectrum(problem) if rise > _WRECKED else None
    if spectrum and spectrum.verdict == "unstable" and not spectrum.own_growth_rate:
        return f"The run is blowing up: growing ripples have made it {rise:.0f} times as high."
    return None


def run_warnings(run: Run, most: float = math.inf) -> list[str]:
    """Lists the warnings. A failed run gets none, because every wreck shows these signs."""
    if run.stopped_at is not None:
        return []
    warnings = [_wreck_warning(run) or _tail_warning(run, most)]
    if run.watch.dry_at is not None and dry_depth(run.problem.wave) is None:
        warnings.append(
            f"The depth d + η falls to zero by t = {min(run.watch.dry_at, run.t):.3g}; "
            "the equations need it to be positive."
        )
    return [warning for warning in warnings if warning]
