"""Charts as empty HoloViews plots, rendered once for the browser to fill."""

import json
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.embed import json_item
from bokeh.models import BoxZoomTool, CustomJSTickFormatter, HoverTool, LinearAxis, NoOverlap

from app.plotting.charts import Chart, Layer, Series
from app.plotting.elements import element, hover_formatters

GHOST = "ghost:"
# Bokeh would label a film of 10 µm with 0.000e+0, 2.000e−6, and so on.
_SHORT_TICK = """
const top = Math.max(...ticks.map(Math.abs));
const value = Math.abs(tick) < 1e-12 * top ? 0 : Number(tick.toPrecision(14));
const text = value && (top < 1e-3 || top >= 1e5) ? value.toExponential() : String(value);
return text.replace("+", "").replaceAll("-", "−");
"""
_PLACEHOLDER = Series({"x": [1.0, 2.0], "y": [1.0, 2.0], "text": ["", ""], "image": np.eye(2)})


def _live_layer(layer: Layer, name: str) -> Any:
    def finish(plot: Any, _: Any) -> None:
        renderer = plot.handles["glyph_renderer"]
        renderer.update(name=name, selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        if layer.hover and name == layer.name:
            formatters = hover_formatters(layer.hover)
            hover = HoverTool(
                renderers=[renderer], tooltips=list(layer.hover), formatters=formatters, limit=1
            )
            plot.state.add_tools(hover)

    styles: dict[str, dict[str, Any]] = {
        "area": {"line_alpha": 0},
        "text": {"text_align": "left", "text_baseline": "middle"},
        "image": {"colorbar": True, "colorbar_opts": {"width": 12, "padding": 6}},
    }
    empty = element(layer.kind, _PLACEHOLDER).relabel(name)
    return empty.opts(hooks=[finish], backend="bokeh", **styles.get(layer.kind, {}))


def live_plot(chart: Chart) -> Any:
    """The chart with every layer in place, and a ghost under those that can be pinned."""
    backdrop = [layer for layer in chart.layers if layer.kind in ("image", "area")]
    layers = [
        *(_live_layer(layer, layer.name) for layer in backdrop),
        *(_live_layer(layer, GHOST + layer.name) for layer in chart.layers if layer.pinnable),
        *(_live_layer(layer, layer.name) for layer in chart.layers if layer not in backdrop),
    ]
    return hv.Overlay(layers).opts(
        backend="bokeh",
        responsive=True,
        shared_axes=False,
        show_legend=False,
        show_grid=True,
        title="",
        default_tools=[],
        toolbar=None,
        logx=chart.log_x,
        logy=chart.log_y,
        xlim=(1, 2),
        ylim=(1, 2),
    )


@cache
def template(chart: Chart) -> str:
    """The chart as a serialised Bokeh document. Every visitor is sent this same one."""
    import holoviews.plotting.bokeh  # noqa: F401  registers the backend

    figure = hv.render(live_plot(chart), backend="bokeh")
    zoom = BoxZoomTool(match_aspect=chart.equal_scales)
    figure.toolbar.tools = [zoom, *(t for t in figure.toolbar.tools if isinstance(t, HoverTool))]
    figure.toolbar.update(active_drag=zoom, active_scroll=None)
    figure.axis.major_label_policy = NoOverlap(min_distance=3)
    figure.select(LinearAxis).formatter = CustomJSTickFormatter(code=_SHORT_TICK)
    figure.update(output_backend="canvas", title=None, min_border=8, context_menu=None)
    return json.dumps(json_item(figure))
