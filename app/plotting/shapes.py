"""Outlines for an area layer, which draws one closed path."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from app.plotting.charts import Series, Span
from app.plotting.palette import Look
from solver.arrays import Real


def rectangle(x: Span, y: Span) -> Real:
    return np.array([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1]), (x[0], y[0])])


def filled(rings: Iterable[Real], look: Look, label: str = "") -> Series | None:
    """Closed rings (points, 2) as one area. The bridges between them have no width."""
    outlines = list(rings)
    if not outlines:
        return None
    home = outlines[0][:1]
    path = np.vstack([part for ring in outlines for part in (ring, home)])
    data: dict[str, Any] = {"x": path[:, 0], "y": path[:, 1]}
    return Series(data, look, label, base=float(home[0, 1]))
