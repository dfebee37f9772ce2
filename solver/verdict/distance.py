"""How far a run is from the true wave: plainly, and in shape."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Real
from solver.linear.description import scheme_warning
from solver.models.invariants import quadratic_energy
from solver.problem import Problem
from solver.runs.scales import field_scales, probed_start
from solver.space.grid import l2_norm

FAR = 0.1  # a run whose misfit passes this is wrong
DECAYED = 0.1  # a wave that has truly died away is measured against this share of its start
_FLAT = 1e-9  # of a wave's whole size: a shape below it is round-off
_SIZE_CHANGE = 0.5  # a change of size explains a misfit if it is this share of it
_OVERSAMPLING, _NEWTON_STEPS = 4, 4


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%" if share >= 1e-6 else "less than 0.0001%"


def _norm(values: Real) -> float:
    """The root mean square along x, over all fields together."""
    return math.sqrt(np.vdot(values, values) / values.shape[-1])


def best_shifts(u: Real, truth: Real) -> tuple[Real, Real]:
    """For fields (…, p, n): the shift of the truth that fits best, and the distance then left.

    The shift is an angle from −π to π, and the distance a root mean square.
    """
    n = u.shape[-1]
    theirs, k = np.fft.rfft(truth), np.arange(n // 2 + 1)
    cross = (np.fft.rfft(u) * theirs.conj()).sum(axis=-2)
    cell = 2 * np.pi / (_OVERSAMPLING * n)
    with np.errstate(all="ignore"):
        shift = cell * np.fft.irfft(cross, _OVERSAMPLING * n).argmax(axis=-1)[..., None]
        for _ in range(_NEWTON_STEPS):  # to the top of the correlation
            turned = cross * np.exp(1j * k * shift)
            step = np.nan_to_num((turned.imag @ k) / (turned.real @ k**2))
            shift -= np.clip(step, -cell, cell)[..., None]
        shifted = np.fft.irfft(theirs * np.exp(-1j * k * shift)[..., None, :], n)
        squares = np.minimum(*(np.square(u - w).sum(axis=(-2, -1)) for w in (shifted, truth)))
    return (shift[..., 0] + np.pi) % (2 * np.pi) - np.pi, np.sqrt(squares / n)


def shape_errors(u: Real, truth: Real, length: float) -> Real:
    """The least L2 distance over all shifts of the true wave, along the last axis."""
    return np.asarray(best_shifts(u[..., None, :], truth[..., None, :])[1] * length**0.5)


class Misfit(NamedTuple):
    """How far a run is from the truth, as shares of the true wave."""

    plain: float  # about the mean
    shape: float  # the same after the best shift, if it is worth seeking
    mean: float  # of the mean, against the whole wave
    gain: float  # the run's size about its mean, less the truth's

    @property
    def size(self) -> float:
        return max(self.shape, self.mean)

    @property
    def symptom(self) -> str:
        """What was done to the wave, to follow a subject."""
        if self.mean > self.shape:
            return "gets the wave's mean wrong"
        if abs(self.gain) > _SIZE_CHANGE * self.shape:
            return "amplifies the wave" if self.gain > 0 else "damps the wave"
        return "distorts the wave"


class Gauge:
    """Measures all the slow fields of a problem together, each in its own scale."""

    def __init__(self, problem: Problem) -> None:
        self._problem, start = problem, probed_start(problem.wave)
        self.weights = 1 / field_scales(problem.wave, problem.settings.t_end)[:, None]
        rows = slice(len(self.weights))
        self._spread = _norm(self.weights * start.spreads[rows, None])
        self._mean = _norm(self.weights * start.modes[rows, :1].real)
        if problem.model.is_complex:
            self._spread, self._mean = map(
                _norm, self._parts(np.fft.irfft(start.modes, norm="forward"))
            )

    def sizes(self, spread: float, mean: float, flat: float = _FLAT) -> tuple[float, float]:
        """What errors of shape and of mean are shares of, for a true wave of these sizes."""
        whole = max(
            math.hypot(spread, mean), DECAYED * math.hypot(self._spread, self._mean), 1e-100
        )
        return max(spread, DECAYED * self._spread, flat * whole), whole

    def _known(self, fields: Real) -> Real:
        return np.asarray(np.isfinite(fields[: len(self.weights)]).all(axis=1))

    def _parts(self, fields: Real, known: Real | slice = slice(None)) -> tuple[Real, Real]:
        """The weighted fields about their means, and the means. A complex one is its modulus."""
        weighted, model = self.weights * fields[: len(self.weights)], self._problem.model
        weighted = model.profile(weighted)[None] if model.is_complex else weighted[known]
        means = np.add.reduce(weighted, 1, keepdims=True) / weighted.shape[1]
        return weighted - means, means

    def misfit(self, fields: Real, truth: Real, always_shift: bool = False) -> Misfit:
        """A field of the truth that holds NaN is left out."""
        known = self._known(truth)
        (u, mean), (v, true_mean) = self._parts(fields, known), self._parts(truth, known)
        size, whole = self.sizes(_norm(v), _norm(true_mean))
        plain = shape = _norm(u - v) / size
        # A scheme that solves another equation may keep the shape, but its shift is no small lag.
        if (always_shift or plain > FAR / 2) and not scheme_warning(self._problem):
            shape = float(best_shifts(u, v)[1]) / size
        return Misfit(plain, shape, _norm(mean - true_mean) / whole, (_norm(u) - _norm(v)) / size)

    def shift(self, fields: Real, other: Real) -> float:
        """The angle by which these fields lie to the right of the others."""
        known = self._known(fields + other)
        return float(best_shifts(self._parts(fields, known)[0], self._parts(other, known)[0])[0])

    def size_change(self, fields: Real) -> Misfit:
        """The least misfit that these fields can have, if the truth still has its starting size."""
        gain = (_norm(self._parts(fields)[0]) - self._spread) / self.sizes(
            self._spread, self._mean
        )[0]
        return Misfit(abs(gain), abs(gain), 0, gain)

    @property
    def truth_keeps_its_size(self) -> bool:
        """Whether ∫u and ∫u² are conserved, with dispersion to keep any shock from forming."""
        model = self._problem.model
        linear = model.equations.linear
        is_plain = len(model.fields) == 1 and not any(t.in_time and t.order for t in linear)
        is_smooth = any(term.order > 1 for term in linear) or not model.equations.nonlinear
        is_conserved = model.conserves_mass and quadratic_energy(model.equations) is not None
        return is_plain and is_smooth and is_conserved


class Distance(NamedTuple):
    """From the true wave at one time. The first three are L2 norms of the measured field."""

    error: float
    shape_error: float
    size: float  # of the true wave, or of the initial one if that is more
    misfit: Misfit
    with_phase: float  # the relative error of a complex field itself; else 0
    doubt: float = 0  # the share by which the true wave itself may be off

    @classmethod
    def of(cls, problem: Problem, fields: Real, truth: Real, doubt: float = 0) -> "Distance":
        length, start = problem.settings.length, problem.wave.sample(problem.x)
        u, true, first = map(problem.model.profile, (fields, truth, start))
        size = max(l2_norm(wave, length) for wave in (true, first))
        return cls(
            l2_norm(u - true, length),
            float(shape_errors(u, true, length)),
            size or 1,
            Gauge(problem).misfit(fields, truth, always_shift=True),
            _norm((fields - truth)[:2]) / (_norm(truth[:2]) or 1)
            if problem.model.is_complex
            else 0,
            doubt,
        )

    @property
    def relative(self) -> float:
        return self.error / self.size

    @property
    def off(self) -> float:
        """The share to quote: `relative`, unless a large mean or another field makes it mislead."""
        own = max(self.misfit.plain, self.misfit.mean)
        return self.relative if own / 2 <= self.relative < 2 * own else own

    @property
    def is_resolved(self) -> bool:
        """Whether the true wave is good enough to give this distance its first digit."""
        return max(self.misfit.plain, self.misfit.mean) >= self.doubt

    @property
    def amount(self) -> str:
        return (
            percent(self.off) if self.is_resolved else f"less than {percent(max(self.doubt, 1e-6))}"
        )

    def __str__(self) -> str:
        is_shifted = self.misfit.size < 0.8 * self.off
        shape = f" ({percent(self.misfit.size)} in shape alone)" if is_shifted else ""
        return f"{percent(self.off)} from the true wave{shape}"
