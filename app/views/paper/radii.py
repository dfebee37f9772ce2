"""Table 1 as a chart: ρ − 1 against δ, a line for each time step."""

import numpy as np

from app.plotting.charts import Chart, Drawing, Layer, Series
from app.plotting.palette import BLUE, GREEN, INK, ORANGE, PINK, Look
from app.plotting.scales import log_span, loggable
from app.text.wording import number
from solver.studies.table import TIME_STEPS, Table

_HOVER = (("δ", "@x{%.3g}"), ("ρ − 1", "@y{%.6e}"))
RADII = Chart(
    "radii",
    "δ",
    "ρ − 1",
    (
        *(Layer(f"step{i}", "line", hover=_HOVER) for i in range(len(TIME_STEPS))),
        Layer("printed", "points", 9, hollow=True, hover=_HOVER),
    ),
    log_x=True,
    log_y=True,
)


def result_drawings(table: Table) -> dict[str, Drawing]:
    columns = table.columns()
    delta, excess = columns["delta"], columns["excess"]
    series = {}
    for i, (dt, colour) in enumerate(zip(TIME_STEPS, (BLUE, ORANGE, GREEN, PINK), strict=True)):
        rows = columns["dt"] == dt
        data = {"x": delta[rows], "y": excess[rows]}
        series[f"step{i}"] = Series(data, Look(colour), f"Δt = {number(dt)}")
    printed = loggable(np.array([float(row.printed_rho) - 1 for row in table.rows]))
    series["printed"] = Series({"x": delta, "y": printed}, INK, "as printed")
    spans = log_span(delta, (1, 10)), log_span(excess, (1, 10))
    return {"radii": Drawing("Table 1, recomputed", *spans, series)}
