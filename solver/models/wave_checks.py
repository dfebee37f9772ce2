"""Warnings about an initial wave that does not suit its domain or its grid."""

import math
from functools import lru_cache

import numpy as np

from solver.arrays import Complex, Real
from solver.models.waves import NAMED_WAVES, Wave
from solver.space import grid

NEGLIGIBLE = 1e-4  # of the wave's own size
_PROBE_POINTS = (4096, 32768)
_PROBE_SHIFT = (5**0.5 - 1) / 2  # irrational, so that no alias keeps its phase


def _round_up(value: float) -> int:
    """To two significant digits."""
    unit = 10 ** max(0, math.floor(math.log10(value)) - 1)
    return int(math.ceil(value / unit) * unit)


def _finite(values: Real) -> Real:
    return np.asarray(np.clip(np.nan_to_num(values), -1e100, 1e100))


def _not_periodic(wave: Wave) -> str | None:
    length, step = wave.length, wave.length * 1e-8
    even = grid.points(_PROBE_POINTS[0], length)
    x = np.append(even, np.arange(256) * _PROBE_SHIFT % 1 * length)  # uneven points see any alias
    inside = _finite(wave.formula(x))
    size, noise = np.ptp(inside), 1e-12 * np.abs(inside).max()
    ends = _finite(wave.formula(np.array([0, step, length - step, length])))
    if abs(ends[3] - ends[0]) > NEGLIGIBLE * size + noise:
        return f"it is {ends[0]:.3g} at x = 0 but {ends[3]:.3g} at x = L"
    steepest_rise = np.abs(_finite(wave.formula(x + step)) - inside).max()
    if abs(ends[3] - ends[2] - ends[1] + ends[0]) > 0.02 * steepest_rise + noise:
        return "its slopes at x = 0 and x = L differ"
    if size <= noise:
        outside = _finite(wave.formula(np.linspace(-20 * length, 20 * length, 4001)))
        if np.ptp(outside) > NEGLIGIBLE * np.abs(outside).max():
            return f"it is flat on 0 ≤ x < {length:g} and changes only outside"
    return None


def _length_needed(wave: Wave, share: float) -> int | None:
    """A domain on which the solitary wave's tails are negligible, if this one is too short."""
    lengths = wave.length * 1.1 ** np.arange(400)
    tails = wave.solitary(share).profile(lengths / 2)[0] / (share * wave.amplitude)
    first = int(np.argmax(tails < NEGLIGIBLE))
    return _round_up(lengths[first]) if first else None


def _probed_modes(wave: Wave, probe: int, shift: float) -> Complex:
    """Fourier coefficients from a grid moved by `shift` cells. Only an alias depends on that."""
    x = grid.points(probe, wave.length) + shift * wave.length / probe
    values = wave.sample(x)[0] if wave.initial in NAMED_WAVES else _finite(wave.formula(x))
    modes = np.fft.rfft(values)
    return np.asarray(modes * np.exp(-2j * np.pi * shift / probe * np.arange(len(modes))))


def points_needed(wave: Wave, n: int) -> tuple[int, bool]:
    """Three points a wavelength for every mode that counts; and whether that is only a floor."""
    if wave.initial == "single-mode":
        return 3 * wave.mode, False
    for probe in _PROBE_POINTS:
        probe = max(probe, 2 * n)
        modes = _probed_modes(wave, probe, 0)
        sizes = np.abs(modes)
        floor = max(NEGLIGIBLE * sizes[1:].max(), 1e-13 * sizes[0])
        needed = 3 * int(np.flatnonzero(sizes > floor).max(initial=0))
        if needed >= probe:
            continue
        aliased = np.abs(_probed_modes(wave, probe, _PROBE_SHIFT) - modes).max() > 10 * floor
        if not aliased:
            return needed, False
    return probe, True


def _out_of_reach(points: int, most: float) -> str:
    return f" N stops at {most:.0f} here." if points > most else ""


def _resolution(wave: Wave, n: int, most: float) -> tuple[str, ...]:
    needed, is_floor = points_needed(wave, n)
    if needed <= n:
        return ()
    rounded = _round_up(needed)
    points = needed if is_floor or needed <= most < rounded else rounded
    verb = "It needs more than" if is_floor else "It needs" if points > most else "Try"
    return (
        f"The wave is not resolved by N = {n}. {verb} N = {points}, or a shorter domain."
        + _out_of_reach(points, most),
    )


@lru_cache(maxsize=256)
def wave_warnings(wave: Wave, n: int, most: float = math.inf) -> tuple[str, ...]:
    """`most` is the largest N that the reader can set."""
    named = NAMED_WAVES.get(wave.initial)
    if named is None and (cause := _not_periodic(wave)):
        return (f"The initial wave is not periodic: {cause}. The domain wraps around.",)
    if named and named.solitary_share and (length := _length_needed(wave, named.solitary_share)):
        # Resolution is not judged here: the kink where the tails meet would pass for fine detail.
        points = max(n, _round_up(points_needed(wave._replace(length=length), 0)[0]))
        return (
            f"The wave is too wide for length = {wave.length:g}: its tails meet. "
            f"Try length = {length} with N = {points}.{_out_of_reach(points, most)}",
        )
    published = named.published.get("length") if named else None
    if named and published and not math.isclose(published, wave.length, rel_tol=1e-3):
        return (
            f"The published {named.label} case has length = {published:g}.",
            *_resolution(wave, n, most),
        )
    return _resolution(wave, n, most)
