"""What a scheme does to the speed and the height of each wave on its grid, beside the equation."""

import math

import numpy as np

from app.plotting.charts import Chart, Drawing, Layer, Series
from app.plotting.palette import MUTED, scheme_look
from app.plotting.scales import padded
from app.views.base import label_of
from app.work.memo import remembered
from solver import Settings, dispersion
from solver.arrays import Complex, Real
from solver.problem import Problem
from solver.results.exports import Columns

_POINTS = 200
_ROUND_OFF = 1e-12  # of |ω|: a smaller real part is noise, which the axis would magnify
_HOVER = (("k", "@x{0.000}"), ("value", "@y{%.6g}"))
_LAYERS = (
    Layer("equation", "line", 8, alpha=0.35),
    Layer("scheme", "line", 2.5, hover=_HOVER, pinnable=True),
    Layer("picked", "line", 1.5),
)
SPEED = Chart("speed", "k", "Re ω / k", _LAYERS)
DAMPING = Chart("damping", "k", "|μ|", _LAYERS)


def joined(k: Real, curves: Real) -> tuple[Real, Real]:
    """Several curves as one, with gaps between them."""
    gap = np.full((len(curves), 1), np.nan)
    return np.tile(np.append(k, np.nan), len(curves)), np.hstack([curves, gap]).ravel()


def _drawing(
    title: str, settings: Settings, k: Real, own: Real, true: Real, level: float
) -> Drawing:
    """The axis holds `level` and the scheme, and as much again of an equation that leaves them."""
    low, high = min(np.nanmin(own), level), max(np.nanmax(own), level)
    room = max(high - low, 0.05 * abs(level)) or np.abs(true).max() or 1
    low, high = max(min(low, true.min()), low - room), min(max(high, true.max()), high + room)
    span = padded(low, high, 0.1) if high - low > 0.02 * room else (low - room, high + room)
    look, series = scheme_look(settings)._replace(dash="solid"), {}
    for layer, curves in (("equation", true), ("scheme", own)):
        x, y = joined(k, np.clip(curves, low - 20 * room, high + 20 * room))
        series[layer] = Series({"x": x, "y": y}, look if layer == "scheme" else MUTED)
    return Drawing(title, (0, k[-1]), span, series)


def _frequencies(settings: Settings) -> tuple[Real, Complex, Complex]:
    """k up to the grid's last, then ω of the scheme and of the equation."""
    k = np.linspace(0, math.pi * settings.n / settings.length, _POINTS + 1)[1:]
    found = dispersion(settings, k=k)
    return k, found.discrete, found.classical[: Problem(settings).model.regular]


def columns(settings: Settings) -> Columns:
    k, own, true = _frequencies(settings)
    return {
        "k": np.tile(k, len(own)),
        "branch": np.repeat(np.arange(1, len(own) + 1), len(k)),
        "re_omega": own.real.ravel(),
        "im_omega": own.imag.ravel(),
        "re_omega_exact": true.real.ravel(),
        "im_omega_exact": true.imag.ravel(),
    }


def drawings(settings: Settings) -> dict[str, Drawing]:
    k, own, true = remembered(_frequencies, settings)
    phase = own.real * settings.dt
    # Past half a turn a step, a wave seems to go the other way: the curve breaks there.
    wraps = (np.abs(np.diff(phase, prepend=phase[:, :1])) > np.pi) & (np.abs(phase) <= np.pi)
    turning = np.where(np.abs(own.real) > _ROUND_OFF * np.abs(own), own.real, 0)
    speeds = np.where(wraps, np.nan, turning / k), true.real / k
    heights = (np.exp(np.minimum(omega.imag * settings.dt, 200)) for omega in (own, true))
    speed = _drawing("Phase speed on the grid", settings, k, *speeds, level=0)
    speed.series["equation"].label, speed.series["scheme"].label = "equation", label_of(settings)
    damping = _drawing("Height after one step", settings, k, next(heights), next(heights), level=1)
    return {"speed": speed, "damping": damping}


def main_error(settings: Settings, grows: bool) -> tuple[str, Drawing]:
    """One of the two drawings, by name, for a small chart.

    It is the height if some mode grows, or if the scheme errs more in the height of long waves than
    in their speed. Long waves decide, because they are what a smooth run consists of.
    """
    _, own, true = remembered(_frequencies, settings)
    long_waves = np.s_[:, : _POINTS // 4]
    height_error, speed_error = (
        np.abs(np.sort(part(own), axis=0) - np.sort(part(true), axis=0))[long_waves].max()
        for part in (np.imag, np.real)
    )
    name = "damping" if grows or height_error > speed_error or not true.real.any() else "speed"
    drawing = drawings(settings)[name]
    drawing.title = {"damping": "Height after a step", "speed": "Wave speed"}[name]
    drawing.series["equation"].label, drawing.series["scheme"].label = "exact", ""
    return name, drawing
