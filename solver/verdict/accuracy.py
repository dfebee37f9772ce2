"""How far to believe a run that has lasted."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.linear import forecast
from solver.linear.spectrum import Spectrum
from solver.runs.run import Run
from solver.space.grid import l2_norm
from solver.waves.checks import dry_depth, out_of_reach, resolution_warning

FAR = 0.1  # of the true wave's L2 norm
_WRECKED = 5  # times the starting height
VISIBLE_TAIL = 1e-3
_OVERSAMPLING, _NEWTON_STEPS = 4, 4


def shape_errors(u: Real, truth: Real, length: float) -> Real:
    """The least L2 distance over all shifts of the true wave, along the last axis."""
    n = u.shape[-1]
    ours, theirs = np.fft.rfft(u), np.fft.rfft(truth)
    cross, k = ours * theirs.conj(), np.arange(n // 2 + 1)
    cell = 2 * np.pi / (_OVERSAMPLING * n)
    with np.errstate(all="ignore"):
        shift = cell * np.fft.irfft(cross, _OVERSAMPLING * n).argmax(axis=-1)[..., None]
        for _ in range(_NEWTON_STEPS):  # to the top of the correlation
            turned = cross * np.exp(1j * k * shift)
            step = np.nan_to_num((turned.imag @ k) / (turned.real @ k**2))
            shift -= np.clip(step, -cell, cell)[..., None]
        shifted = np.fft.irfft(theirs * np.exp(-1j * k * shift), n)
        squares = np.minimum(*(np.square(u - wave).sum(axis=-1) for wave in (shifted, truth)))
    return np.asarray(np.sqrt(squares * (length / n)))


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%" if share >= 1e-6 else "less than 0.0001%"


class Distance(NamedTuple):
    """From the true wave, in the L2 norm."""

    error: float
    shape_error: float
    size: float  # of the true wave, or of the initial one if that is more

    @classmethod
    def of(cls, run: Run, truth: Real) -> "Distance":
        """The truth may be on a coarser grid."""
        length, stride = run.settings.length, run.settings.n // len(truth)
        u, start = run.frame().u[::stride], run.problem.wave.sample(run.x[::stride])[0]
        size = max(l2_norm(wave, length) for wave in (truth, start))
        return cls(l2_norm(u - truth, length), float(shape_errors(u, truth, length)), size or 1)

    @property
    def relative(self) -> float:
        return self.error / self.size

    @property
    def is_far(self) -> bool:
        return self.relative > FAR

    def __str__(self) -> str:
        shape = percent(self.shape_error / self.size)
        return f"{percent(self.relative)} from the true wave ({shape} in shape alone)"


def _tail_warning(run: Run, most: float) -> str | None:
    problem, watch, n = run.problem.at_rest, run.watch, run.settings.n
    if watch.tail < VISIBLE_TAIL:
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
        f"The wave is not resolved by N = {n} as it evolves: its shortest modes reach {reached}. "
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
