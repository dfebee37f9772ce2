"""The paper's figures as vector files, from the dashboard's own plots."""

from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from app.keys import links
from app.plotting.charts import Drawing
from app.plotting.pictures import write_picture
from app.plotting.scales import log_span
from app.state.state import State
from app.views import VIEWS
from app.views.paper.presets import FIGURES, Panel
from app.views.simulation.view import SimulationView


def _drawing(state: State, panel: Panel) -> Drawing:
    settings, options = state.settings, state.options
    drawings = VIEWS[options.view].finished(settings, options)
    if options.view != "simulation":
        return drawings[panel.chart]
    errors = drawings["error"]
    errors.series = {n: s for n, s in errors.series.items() if not n.startswith("tip")}
    film = SimulationView().film(settings, options).finish()
    errors.y_span = log_span(film.measures[..., 1], errors.y_span)
    for layer, series in drawings["wave"].series.items():  # on paper, each stands alone
        if layer in errors.series:
            errors.series[layer].label = series.label
    return drawings[panel.chart]


def write_figures(folder: Path, extension: str) -> list[Path]:
    """One file a panel: figure1a.pdf … figure9d.pdf."""
    folder.mkdir(parents=True, exist_ok=True)
    panels = {
        f"{number}{letter}": (figure, panel)
        for number, figure in FIGURES.items()
        for letter, panel in zip("abcd", figure.panels, strict=True)
    }
    written = []
    for name, (figure, panel) in tqdm(panels.items(), unit="figure"):
        state = State()
        state.load(links.query(panel.keys))
        chart = next(c for c in VIEWS[state.options.view].charts if c.name == panel.chart)
        title = f"{figure.caption}\n({name[-1]}) {panel.caption}"
        written.append(folder / f"figure{name}.{extension}")
        write_picture(written[-1], [(chart, replace(_drawing(state, panel), title=title))])
    return written
