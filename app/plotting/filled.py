"""A chart with its drawing, as a HoloViews overlay that stands alone or composes with others.

`*` makes a new overlay and forgets the options of the old ones, so all are set on the elements.
"""

import re
from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import holoviews as hv
import numpy as np

from app.plotting import styles
from app.plotting.charts import Chart, Drawing, Layer, Series
from app.plotting.elements import element


@cache
def _load_backends() -> None:
    """Bokeh, and Matplotlib if it is there. A backend that the user has chosen stays current."""
    chosen = hv.Store.current_backend if hv.Store.renderers else "bokeh"
    hv.extension("bokeh", logo=False)
    if find_spec("matplotlib"):
        import_module("holoviews.plotting.mpl")  # hv.extension would also switch pyplot's backend
    hv.Store.set_current_backend(chosen)


def _axes(chart: Chart, drawing: Drawing) -> list[Any]:
    """Spans go on the dimensions, where HoloViews joins those of overlaid plots."""
    prefix = "log₁₀ " if chart.click_sets else ""  # or `+` would link it to a true Δt axis
    return [
        hv.Dimension("x", label=prefix + drawing.x_label, range=drawing.x_span),
        hv.Dimension("y", label=prefix + drawing.y_label, range=drawing.y_span),
    ]


def _layer(chart: Chart, drawing: Drawing, layer: Layer, series: Series) -> Any:
    if layer.kind == "line" and len(series.data["x"]) == 1:  # it would not be seen
        layer = replace(layer, kind="points", size=6 + layer.size)
    # Colours cycle within a group, so only a layer that would hide its twin takes a new one.
    group = re.sub(r"\W", "", f"{layer.name.title()}_{series.look.colour}")
    made = element(layer.kind, series, *_axes(chart, drawing)).relabel(series.label, group=group)
    for backend, options in styles.BACKENDS.items():
        if backend in hv.Store.renderers:
            made = made.opts(backend=backend, **options(chart, drawing, layer, series))
    return made


def _is_visible(series: Series) -> bool:
    values = series.data.get("image", series.data.get("y", ()))
    return not series.hidden and not np.isnan(values).all()


def filled_plot(chart: Chart, drawing: Drawing) -> Any:
    _load_backends()
    drawing = replace(
        drawing, x_label=drawing.x_label or chart.x_label, y_label=drawing.y_label or chart.y_label
    )
    shown = [
        (layer, series)
        for layer in chart.layers
        if (series := drawing.series.get(layer.name)) and _is_visible(series)
    ]
    if all(layer.kind != "points" for layer, _ in shown):  # only they can place the legend
        shown.append((Layer("legend", "points"), Series({"x": [], "y": []})))
    return hv.Overlay([_layer(chart, drawing, layer, series) for layer, series in shown])
