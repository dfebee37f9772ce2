"""Outlines for an area layer, which draws one closed path."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from contourpy import contour_generator

from app.plotting.charts import Series, Span
from app.plotting.palette import Look
from solver.arrays import Real


def rectangle(x: Span, y: Span) -> Real:
    return np.array([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1]), (x[0], y[0])])


def rings_between(x: Real, y: Real, values: Real, low: float, high: float) -> list[Real]:
    """The outlines, and the holes, of the region in which values[y, x] lie from low to high."""
    contours: Any = contour_generator(x, y, np.ma.masked_invalid(values), fill_type="OuterOffset")
    polygons = zip(*contours.filled(low, high), strict=True)
    return [ring for points, offsets in polygons for ring in np.split(points, offsets[1:-1])]


def filled(rings: Iterable[Real], look: Look, label: str = "") -> Series | None:
    """Closed rings (points, 2) as one area. The bridges between them have no width."""
    outlines = list(rings)
    if not outlines:
        return None
    home = outlines[0][:1]
    path = np.vstack([part for ring in outlines for part in (ring, home)])
    data: dict[str, Any] = {"x": path[:, 0], "y": path[:, 1]}
    return Series(data, look, label, base=float(home[0, 1]))
