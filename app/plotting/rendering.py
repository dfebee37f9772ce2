"""Charts as HoloViews plots: empty once for the browser to fill, or filled for a figure."""

import json
from functools import cache
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.embed import json_item
from bokeh.models import BoxZoomTool, CustomJSHover, HoverTool, NoOverlap

from app.plotting.charts import Chart, Drawing, Layer, Series
from app.plotting.palette import MUTED, PRINT_COLOURS

GHOST = "ghost:"
_PLACEHOLDER = Series({"x": [1.0, 2.0], "y": [1.0, 2.0], "text": ["", ""]})
_PRINT_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "cross": "$+$"}
_POWER_OF_TEN = "return Number.isFinite(value) ? (10 ** value).toPrecision(3) : 'none'"


def _element(layer: Layer, series: Series) -> Any:
    x, y = series.data["x"], series.data["y"]
    match layer.kind:
        case "line":
            return hv.Curve((x, y))
        case "points":
            return hv.Scatter((x, y))
        case "area":
            return hv.Area((x, y, np.full(len(x), series.base)), vdims=["y", "base"])
        case "text":
            return hv.Labels((x, y, series.data["text"]), vdims="text")
        case "image":
            return hv.Image(series.data.get("image", np.eye(2)), bounds=(x[0], y[0], x[1], y[1]))


def _live_layer(layer: Layer, name: str) -> Any:
    def finish(plot: Any, _: Any) -> None:
        renderer = plot.handles["glyph_renderer"]
        renderer.update(name=name, selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        if layer.hover and name == layer.name:
            formatters: Any = {}
            for _, spec in layer.hover:
                column, _, form = spec.partition("{")
                if form.startswith("%"):
                    formatters[column] = "printf"
                elif form == "power}":
                    formatters[column] = CustomJSHover(code=_POWER_OF_TEN)
            hover = HoverTool(
                renderers=[renderer], tooltips=list(layer.hover), formatters=formatters, limit=1
            )
            plot.state.add_tools(hover)

    styles: dict[str, dict[str, Any]] = {
        "area": {"line_alpha": 0},
        "text": {"text_align": "left", "text_baseline": "middle"},
        "image": {"colorbar": True, "colorbar_opts": {"width": 12, "padding": 6}},
    }
    element = _element(layer, _PLACEHOLDER).relabel(name)
    return element.opts(hooks=[finish], backend="bokeh", **styles.get(layer.kind, {}))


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
def template(chart: Chart) -> dict[str, Any]:
    """The chart as a serialised Bokeh document. Every visitor is sent this same one."""
    import holoviews.plotting.bokeh  # noqa: F401  registers the backend

    figure = hv.render(live_plot(chart), backend="bokeh")
    zoom = BoxZoomTool(match_aspect=chart.equal_scales)
    figure.toolbar.tools = [zoom, *(t for t in figure.toolbar.tools if isinstance(t, HoverTool))]
    figure.toolbar.update(active_drag=zoom, active_scroll=None)
    figure.axis.major_label_policy = NoOverlap(min_distance=3)
    figure.update(output_backend="canvas", title=None, min_border=8, context_menu=None)
    return {"item": json.dumps(json_item(figure)), "chart": chart}


def _typeset(text: str) -> str:
    # Without braces, which HoloViews would take for fields in a title.
    return text.replace("M_CN", "$M_C$$_N$").replace("Mᵣ", "$M_r$")


def _print_layer(layer: Layer, series: Series) -> Any:
    colour = PRINT_COLOURS.get(series.look.colour, series.look.colour)
    style: dict[str, Any] = {"color": colour, "alpha": layer.alpha * (0.3 if series.faded else 1)}
    if layer.kind == "line":
        style |= {"linewidth": 0.7 * layer.size, "linestyle": series.look.dash}
    elif layer.kind == "points":
        marker = _PRINT_MARKERS.get(series.look.marker, "x")
        style |= {"s": 1.8 * layer.size, "marker": marker, "linewidth": 0.6}
        if layer.hollow:
            style |= {"facecolors": "none", "edgecolors": style.pop("color")}

    elif layer.kind == "area":
        style |= {"facecolor": colour}
    elif layer.kind == "text":
        style |= {"horizontalalignment": "left", "size": 8}
    element = _element(layer, series).relabel(_typeset(series.label))
    return element.opts(backend="matplotlib", **style)


def print_plot(chart: Chart, drawing: Drawing, title: str) -> Any:
    """The same layers with their data, styled for Matplotlib."""
    import holoviews.plotting.mpl  # noqa: F401  registers the backend

    layers = [
        _print_layer(layer, series)
        for layer in chart.layers
        if (series := drawing.series.get(layer.name)) and len(series.data["x"])
    ]

    def finish(plot: Any, _: Any) -> None:
        axis = plot.handles["axis"]
        axis.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.17),
            ncols=3 if chart.equal_scales else 2,
            frameon=False,
            fontsize=8,
        )
        axis.set_box_aspect(1 if chart.equal_scales else 0.62)
        axis.grid(color=PRINT_COLOURS[MUTED.colour], alpha=0.25, linewidth=0.5)

    return hv.Overlay(layers).opts(
        backend="matplotlib",
        title=_typeset(title),
        xlabel=drawing.x_label or chart.x_label,
        ylabel=drawing.y_label or chart.y_label,
        xlim=drawing.x_span,
        ylim=drawing.y_span,
        logx=chart.log_x,
        logy=chart.log_y,
        aspect="equal" if chart.equal_scales else "auto",
        fig_inches=4 if chart.equal_scales else 5.5,
        fontsize={"title": 10, "labels": 10, "ticks": 9},
        hooks=[finish],
    )
