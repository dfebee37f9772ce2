"""Axis scales that Bokeh lacks, and ranges that no value can wreck."""

import math

import numpy as np

from app.plotting.charts import Span, Ticks
from app.text.wording import number, power
from solver.arrays import Real

LOG_LIMITS = (1e-18, 1e18)


def signed_log(values: Real, floor: int) -> Real:
    """Decades above 10^floor, with the sign of the value; linear through zero."""
    result: Real = np.sign(values) * np.log10(1 + np.abs(values) / 10.0**floor)
    return result


def signed_log_ticks(floor: int, top: int, most: int = 5) -> Ticks:
    stride = math.ceil((top - floor) / most)
    ticks: Ticks = [(0, "0")]
    for exponent in range(top, floor + stride // 2, -stride):
        place = math.log10(1 + 10.0 ** (exponent - floor))
        ticks += [(place, "+" + power(exponent)), (-place, "−" + power(exponent))]
    return sorted(ticks)


def decade_ticks(low: int, high: int, stride: int = 1) -> Ticks:
    """For an axis whose coordinate is log₁₀ of the value."""
    return [(float(e), power(e)) for e in reversed(range(high, low - 1, -stride))]


def narrow_log_ticks(low: float, high: float) -> Ticks | None:
    """1, 2, 5, 10, … for a log axis so short that Bokeh would tick it linearly."""
    if high > 300 * low:
        return None
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    return [(m * 10.0**e, number(m * 10.0**e)) for e in decades for m in (1, 2, 5)]


def loggable(values: Real) -> Real:
    """Safe on a log axis: zero becomes a gap, and the rest is kept within bounds."""
    return np.where(np.asarray(values) > 0, np.clip(values, *LOG_LIMITS), np.nan)


def log_span(values: Real, fallback: Span) -> Span:
    """Whole decades around the values: two at least, or Bokeh would tick the axis linearly."""
    shown = loggable(values)
    if np.isnan(shown).all():
        return fallback
    low, high = np.log10(np.nanmin(shown)), np.log10(np.nanmax(shown))
    bottom, top = math.floor(low - 0.1), math.ceil(high + 0.1)
    return 10.0 ** min(bottom, top - 2), 10.0**top


def padded(low: float, high: float, share: float = 0.06) -> Span:
    is_flat = high - low <= 1e-6 * max(abs(low), abs(high), 1e-25)
    margin = (abs(high) if abs(high) > 1e-25 else 1) / 2 if is_flat else share * (high - low)
    return float(low - margin), float(high + margin)
