"""The HoloViews options of a filled layer, for Bokeh and for Matplotlib."""

from typing import Any

import holoviews as hv
from bokeh.models import HoverTool

from app.plotting.charts import Chart, Drawing, Layer, Series
from app.plotting.elements import hover_formatters
from app.plotting.palette import BLUE, GREEN, ORANGE, PINK, PRINT_COLOURS, SKY, VIOLET, Look

Options = dict[str, Any]

_COLOURS = PRINT_COLOURS | {"card": "#ffffff"}
_NEUTRAL = ("ink", "muted", "card", "#ffffff")
_WHEEL = (BLUE, ORANGE, GREEN, PINK, SKY, VIOLET)
_HEIGHT = 360  # pixels
_GRID = "#e4e7eb"
_PRINT_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "inverted_triangle": "v",
    "diamond": "D",
    "cross": "$+$",
}


def aspect(chart: Chart) -> float:
    """The width of its frame over the height."""
    return 1 if chart.equal_scales else 1.5


def is_scenery(layer: Layer, look: Look) -> bool:
    """Whether it is the same for any result, like the unit circle."""
    return layer.kind not in ("line", "points") or look.colour in _NEUTRAL


def _colour(layer: Layer, look: Look) -> Any:
    """Its own, then others for the same layer of results that are laid over it."""
    own = _COLOURS.get(look.colour, look.colour)
    if is_scenery(layer, look):
        return own
    place = _WHEEL.index(own) if own in _WHEEL else 4
    return hv.Cycle([own, *(_WHEEL[(place + turn) % len(_WHEEL)] for turn in (3, 2, 5, 4, 1))])


def _shared(chart: Chart, drawing: Drawing, layer: Layer, series: Series) -> Options:
    options: Options = {
        "title": drawing.title.replace("{", "{{").replace("}", "}}"),  # a title is a template
        "xlabel": drawing.x_label,
        "ylabel": drawing.y_label,
        "xticks": drawing.x_ticks,
        "yticks": drawing.y_ticks,
        "logx": chart.log_x,
        "logy": chart.log_y,
        "show_grid": not any("image" in one.data for one in drawing.series.values()),
        "show_legend": bool(series.label),
        "alpha": layer.alpha * (0.3 if series.faded else 1),
    }
    if layer.kind == "image":
        options |= {"cmap": list(series.colours), "clim": series.colour_span}
        options |= {"colorbar": True, "clabel": ""}
    return {name: value for name, value in options.items() if value is not None}


def _colour_ticks(series: Series) -> Any:
    low, high = series.colour_span
    return [tick for tick in series.colour_ticks or () if low <= tick[0] <= high] or None


def _legend_columns(chart: Chart, drawing: Drawing) -> int:
    longest = max((len(series.label) for series in drawing.series.values()), default=0)
    return 1 if longest > (16 if chart.equal_scales else 26) else 2


def _hover(chart: Chart, drawing: Drawing, layer: Layer, series: Series) -> Options:
    tooltips = series.hover or layer.hover
    # Ticks of its own on a linear axis mean that the coordinate is not the value.
    if not tooltips and not is_scenery(layer, series.look) and series.label:
        is_true = (chart.log_x or not drawing.x_ticks) and (chart.log_y or not drawing.y_ticks)
        place = (drawing.x_label, "@x{%.6g}"), (drawing.y_label, "@y{%.6g}")
        tooltips = place if is_true else ()
    if not tooltips:
        return {}

    def format_values(plot: Any, _: Any) -> None:
        # Made at each rendering, as a Bokeh model can belong to one document only.
        plot.handles["hover"].formatters = hover_formatters(tooltips)

    tool = HoverTool(tooltips=list(tooltips), limit=1, visible=False)
    return {"tools": [tool], "hooks": [format_values]}


def _tidy(plot: Any, _: Any) -> None:
    plot.state.axis.axis_label_text_font_style = "normal"
    plot.state.axis.minor_tick_line_color = None
    plot.state.toolbar.logo = None
    plot.state.output_backend = "canvas"  # WebGL is slower where there is no GPU
    for legend in plot.state.legend:
        legend.update(border_line_alpha=0, margin=0, padding=4, spacing=6)
    if plot.state.sizing_mode == "fixed":  # Bokeh would warn, as only the frame has a size
        plot.state.sizing_mode = None


def _bokeh(chart: Chart, drawing: Drawing, layer: Layer, series: Series) -> Options:
    colour, (_, marker, dash) = _colour(layer, series.look), series.look
    kinds: dict[str, Options] = {
        "line": {"color": colour, "line_width": layer.size, "line_dash": dash},
        "points": {"color": colour, "size": layer.size, "marker": marker}
        | {"line_width": 1.25 if layer.hollow or marker == "cross" else 0}
        | ({"fill_alpha": 0} if layer.hollow else {}),
        "area": {"color": colour, "line_alpha": 0},
        "text": {"text_color": colour, "text_align": series.align, "text_font_size": "9pt"},
        "image": {"cticks": _colour_ticks(series), "colorbar_opts": {"width": 12, "title": ""}},
    }
    hover = _hover(chart, drawing, layer, series)
    frame: Options = {
        "frame_width": round(_HEIGHT * aspect(chart)),
        "frame_height": _HEIGHT,
        "gridstyle": {"grid_line_color": _GRID},
        "fontsize": {"title": 11, "labels": 11, "ticks": 10, "legend": 10},
        "hooks": [*hover.get("hooks", ()), _tidy],
    }
    if layer.kind == "points":
        frame |= {"legend_position": "bottom", "legend_cols": _legend_columns(chart, drawing)}
    options = _shared(chart, drawing, layer, series) | kinds[layer.kind] | hover | frame
    if layer.kind == "text":
        options["text_alpha"] = options.pop("alpha")
    return options


def _matplotlib(chart: Chart, drawing: Drawing, layer: Layer, series: Series) -> Options:
    colour, (_, marker, dash) = _colour(layer, series.look), series.look
    fill = {"facecolors": "none", "edgecolors": colour} if layer.hollow else {"color": colour}
    kinds: dict[str, Options] = {
        "line": {"color": colour, "linewidth": 0.7 * layer.size, "linestyle": dash},
        "points": fill
        | {"s": 0.4 * layer.size**2, "marker": _PRINT_MARKERS[marker], "linewidth": 0.6},
        "area": {"color": colour, "facecolor": colour, "linewidth": 0},
        "text": {"color": colour, "horizontalalignment": series.align, "size": 8},
        "image": {"cbar_ticks": _colour_ticks(series), "cbar_width": 0.03},
    }

    def tidy(plot: Any, _: Any) -> None:
        axes = plot.handles["axis"]
        axes.set_box_aspect(1 / aspect(chart))
        axes.tick_params(which="minor", labelcolor="none")  # they collide with ticks of our own
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_zorder(-1)  # the grid goes under the first layer

    legend = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.15), "frameon": False}
    frame: Options = {
        # HoloViews' own ratio goes wrong when only one axis is logarithmic.
        "aspect": aspect(chart) if chart.log_x == chart.log_y else "auto",
        "fig_size": 130,
        "gridstyle": {"grid_color": _GRID, "grid_linewidth": 0.5},
        "fontsize": {"title": 10, "labels": 10, "ticks": 9, "legend": 8},
        "hooks": [tidy],
    }
    if layer.kind == "points":
        frame["legend_opts"] = legend | {"ncols": _legend_columns(chart, drawing)}
    return _shared(chart, drawing, layer, series) | kinds[layer.kind] | frame


BACKENDS = {"bokeh": _bokeh, "matplotlib": _matplotlib}
