"""A layer's data as a HoloViews element, and its hover."""

from collections.abc import Iterable
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import CustomJSHover

from app.plotting.charts import Series

_POWER_OF_TEN = "return Number.isFinite(value) ? (10 ** value).toPrecision(3) : 'none'"


def element(kind: str, series: Series, x: Any = "x", y: Any = "y") -> Any:
    """`x` and `y` are its dimensions. The series' other columns become value dimensions."""
    data = {name: np.asarray(column) for name, column in series.data.items()}
    others = [name for name in data if name not in ("x", "y", "image", "text")]
    match kind:
        case "line":
            return hv.Curve(tuple(data[n] for n in ("x", "y", *others)), x, [y, *others])
        case "points":
            return hv.Scatter(tuple(data[n] for n in ("x", "y", *others)), x, [y, *others])
        case "area":
            base = np.full(len(data["x"]), series.base)
            return hv.Area((data["x"], data["y"], base), x, [y, "base"])
        case "text":
            return hv.Labels((data["x"], data["y"], data["text"]), [x, y], "text")
    (left, right), (bottom, top) = data["x"], data["y"]
    # A series' first row is at the bottom, and an Image's at the top.
    return hv.Image(data["image"][::-1], [x, y], "image", bounds=(left, bottom, right, top))


def hover_formatters(tooltips: Iterable[tuple[str, str]]) -> Any:
    formatters: dict[str, Any] = {}
    for _, spec in tooltips:
        column, _, form = spec.partition("{")
        if form.startswith("%"):
            formatters[column] = "printf"
        elif form == "power}":
            formatters[column] = CustomJSHover(code=_POWER_OF_TEN)
    return formatters
