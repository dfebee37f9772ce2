"""The spectrum view's two plots, built three ordinary ways. Run with a port number."""

import sys

import holoviews as hv
import panel as pn
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, Slider
from bokeh.plotting import figure

from app.keys.options import Options
from app.plotting.palette import PRINT_COLOURS
from app.state.controls import SLIDER_STOPS
from app.views import VIEWS
from solver import Settings

VIEW, SIZE = VIEWS["spectrum"], {"width": 520, "height": 530}
DELTAS = SLIDER_STOPS["delta"]
CHARTS = VIEW.charts[:2]  # the circle and the excess


def layers(chart, stop):
    """The chart's drawing at this stop of the δ slider, and each layer that it fills."""
    drawing = VIEW.scene(Settings(delta=DELTAS[int(stop)]), Options()).drawings[chart.name]
    filled = [
        (layer, drawing.series[layer.name])
        for layer in chart.layers
        if layer.name in drawing.series
    ]
    return drawing, filled


def colour(series):
    return PRINT_COLOURS.get(series.look.colour, series.look.colour)


def overlay(chart, stop):
    drawing, filled = layers(chart, stop)
    elements = []
    for layer, series in filled:
        style = {"color": colour(series), "alpha": layer.alpha}
        if layer.kind == "points":
            extra = [name for name in series.data if name not in ("x", "y")]
            points = hv.Points(series.data, ["x", "y"], extra)
            elements.append(
                points.opts(size=layer.size, marker=series.look.marker, tools=["hover"], **style)
            )
        else:
            kind = hv.Curve if layer.kind == "line" else hv.Area
            elements.append(kind((series.data["x"], series.data["y"])).opts(**style))
    return hv.Overlay(elements).opts(
        xlim=drawing.x_span, ylim=drawing.y_span, shared_axes=False, **SIZE
    )


def panel_page(dynamic):
    slider = pn.widgets.IntSlider(start=0, end=len(DELTAS) - 1, value=DELTAS.index(1e-4))
    bound = [pn.bind(overlay, chart, slider) for chart in CHARTS]
    plots = [pn.panel(hv.DynamicMap(plot) if dynamic else plot) for plot in bound]
    others = [pn.widgets.EditableFloatSlider(start=0, end=1) for _ in range(4)]
    selects = [pn.widgets.Select(options=["a", "b"]) for _ in range(6)]
    return pn.Row(pn.Column(slider, *others, *selects), *plots)


def bare_page():
    slider = Slider(start=0, end=len(DELTAS) - 1, value=DELTAS.index(1e-4))
    figures, sources = [], {}
    for chart in CHARTS:
        drawing, filled = layers(chart, slider.value)
        figures.append(figure(x_range=drawing.x_span, y_range=drawing.y_span, tools="", **SIZE))
        for layer, series in filled:
            style = {
                "color": colour(series),
                "alpha": layer.alpha,
                "source": ColumnDataSource(series.data),
            }
            if layer.kind == "points":
                sources[chart.name, layer.name] = style["source"]
                hollow = {"fill_color": None} if layer.hollow else {}
                figures[-1].scatter(size=layer.size, marker=series.look.marker, **style, **hollow)
            else:
                (figures[-1].line if layer.kind == "line" else figures[-1].patch)(**style)

    def update(attr, old, stop):
        drawings = VIEW.scene(Settings(delta=DELTAS[int(stop)]), Options()).drawings
        with pn.io.hold():
            for (chart, layer), source in sources.items():
                source.data = dict(drawings[chart].series[layer].data)

    slider.on_change("value", update)
    pn.state.curdoc.add_root(column(slider, row(*figures)))


if __name__ == "__main__":
    from app.server.routes import _send_without_delay

    _send_without_delay()  # the baselines get the same socket setting
    hv.extension("bokeh")
    hv.renderer("bokeh").webgl = False
    pages = {
        "dynamic": lambda: panel_page(True),
        "bind": lambda: panel_page(False),
        "bare": bare_page,
    }
    pn.serve(pages, port=int(sys.argv[1]), address="127.0.0.1", show=False, liveness=True)
