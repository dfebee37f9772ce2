"""The Fourier mode that a visitor has chosen by clicking one of its eigenvalues."""

import math

import numpy as np

from app.keys.options import Options
from app.plotting.charts import Drawing, Scene, Series
from app.plotting.palette import INK
from app.plotting.scales import padded
from app.text import wording
from solver.linear.spectrum import Spectrum
from solver.problem import Problem
from solver.settings import Settings

SMALL_HEIGHT = 1e-3  # at which a mode hardly feeds any other


def chosen_wavenumber(settings: Settings, options: Options) -> float | None:
    is_on_grid = 0 < options.pick <= settings.n // 2 and not Problem(settings).couples_modes
    return 2 * math.pi * options.pick / settings.length if is_on_grid else None


def mark_mode(
    drawing: Drawing, settings: Settings, options: Options, is_log: bool = False
) -> Drawing:
    """With a line at ±k, on a chart against k."""
    if k := chosen_wavenumber(settings, options):
        low, high = drawing.y_span if is_log else padded(*drawing.y_span, 1)
        lines = {"x": [-k, -k, math.nan, k, k], "y": [low, high, math.nan, low, high]}
        data = {axis: np.array(values) for axis, values in lines.items()}
        drawing.series["picked"] = Series(data, INK._replace(dash="dashed"))
    return drawing


def offer_mode(scene: Scene, found: Spectrum, options: Options) -> None:
    if k := chosen_wavenumber(found.settings, options):
        excess = math.expm1(found.mode_growth_rates[options.pick] * found.settings.dt)
        size = f"k = {wording.number(k)},  |μ| = {wording.modulus(excess)}"
        scene.facts.append((f"Mode {options.pick}", size))
        alone = {
            "initial": "single-mode",
            "mode": str(options.pick),
            "amplitude": str(SMALL_HEIGHT),
        }
        scene.buttons += [
            ("Run this mode alone", alone | {"exact": "none", "view": "overview"}),
            ("Clear", {"pick": "0"}),
        ]
