"""Charts side by side in a file: a web page that needs no network, or a figure for print."""

import html
import textwrap
from collections.abc import Sequence
from pathlib import Path

import holoviews as hv
from bokeh.embed import file_html
from bokeh.resources import Resources

from app.plotting.charts import Chart, Drawing
from app.plotting.filled import filled_plot
from app.plotting.styles import aspect
from solver.results.exports import replacing

Panels = Sequence[tuple[Chart, Drawing]]

_HEIGHT = 3.4  # of a panel, in inches
_GAP = 1.4
# Only Bokeh's own script: by default the page would also link those of every imported extension.
_PAGE = """
{% block resources %}{% for code in scripts %}<script>{{ code }}</script>{% endfor %}{% endblock %}
{% block postamble %}<style>
  body { display: flex; flex-wrap: wrap; gap: 16px 32px; place-content: start center;
         height: auto; padding: 24px; font: 16px system-ui, sans-serif; color: #1b2430 }
  h1 { width: 100%; margin: 0; font: inherit; text-align: center }
</style>{% endblock %}
{% block contents %}<h1>{{ heading }}</h1>
{% for root in docs[0].roots %}<figure style="margin: 0">{{ embed(root) }}</figure>{% endfor %}
{% endblock %}
"""


def _write_page(path: Path, panels: Panels, caption: str) -> None:
    # Not by hv.save, which adds Panel and with it files from the network.
    plots = [hv.render(filled_plot(*panel), backend="bokeh") for panel in panels]
    scripts = Resources("inline", components=["bokeh"]).js_raw
    variables = {"heading": html.escape(caption), "scripts": scripts}
    page = file_html(plots, "inline", caption, template=_PAGE, template_variables=variables)
    path.write_text(page, encoding="utf-8")


def _write_figure(path: Path, panels: Panels, caption: str) -> None:
    import matplotlib
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    widths = [_HEIGHT * aspect(chart) for chart, _ in panels]
    whole = sum(widths) + _GAP * (len(widths) - 1)
    figure = Figure(figsize=(whole, _HEIGHT))
    FigureCanvasAgg(figure)  # no window, whatever the user's backend
    for index, panel in enumerate(panels):
        left = sum(widths[:index]) + _GAP * index
        axis = figure.add_axes((left / whole, 0, widths[index] / whole, 1))
        plot = filled_plot(*panel)
        hv.renderer("matplotlib").get_plot(plot, fig=figure, axis=axis)
    for text in figure.findobj(Text):
        text.set_text(text.get_text().replace("M_CN", "$M_{CN}$").replace("Mᵣ", "$M_r$"))
    if lines := textwrap.fill(caption, int(13 * whole)):
        figure.text(0.5, 1.12, lines, ha="center", size=10, color="#566070", parse_math=False)
    # Font type 42 embeds TrueType, as publishers refuse Type 3.
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(path, bbox_inches="tight", dpi=200)


def write_picture(target: Path, panels: Panels, caption: str = "") -> None:
    """In the format that the name ends with; whole or not at all."""
    write = _write_page if target.suffix.lower() == ".html" else _write_figure
    with replacing(target) as partial:
        write(partial, panels, caption)
