"""A scheme keeps one colour, marker and dash everywhere.

The schemes most often compared take hues from Okabe and Ito's colour-blind-safe set; markers and
dashes carry the same distinctions for the rest. Every colour reads on light and on dark.
"""

from typing import NamedTuple

from solver.settings import Settings
from solver.space.grid import Order


class Look(NamedTuple):
    colour: str  # or a name in PRINT_COLOURS, which the page takes from its theme
    marker: str = "circle"
    dash: str = "solid"


PRINT_COLOURS = {"ink": "#1b2430", "muted": "#8a94a3", "danger": "#d9381e"}
INK, MUTED, DANGER = (Look(name) for name in PRINT_COLOURS)
BLUE, ORANGE, GREEN, PINK, SKY, VIOLET = (
    "#2878d8",
    "#e69f00",
    "#009e73",
    "#cc5fa0",
    "#2fb3dc",
    "#8a63d2",
)
WATER, SAND = Look("#4aa3df"), Look("#c2a36b")

_MARKERS = {"relaxed": "circle", "classical": "square", "hyperbolic": "triangle"}
_SCHEMES = {
    ("relaxed", "crank-nicolson"): (BLUE, "solid"),
    ("relaxed", "sanz-serna"): (PINK, "solid"),
    ("relaxed", "imex"): ("#a8743a", "solid"),
    ("relaxed", "extrapolated"): (VIOLET, "solid"),
    ("relaxed", "ars443"): ("#66779e", "solid"),
    ("relaxed", "rk4"): ("#7d8f2e", "solid"),
    ("classical", "crank-nicolson"): (ORANGE, "dashed"),
    ("classical", "sanz-serna"): (GREEN, "dashdot"),
    ("classical", "imex"): ("#98942c", "dotted"),
    ("classical", "extrapolated"): ("#e07f72", "dashed"),
    ("classical", "ars443"): ("#3d9b8f", "dashed"),
    ("classical", "rk4"): ("#b8862b", "dashdot"),
    ("classical", "etdrk4"): ("#4f7fa3", "dotted"),
    ("classical", "adams"): ("#a45fb8", "dashdot"),
    ("hyperbolic", "crank-nicolson"): ("#6f7fe8", "dashdot"),
    ("hyperbolic", "sanz-serna"): (SKY, "dashed"),
    ("hyperbolic", "imex"): ("#c47f17", "dashdot"),
    ("hyperbolic", "extrapolated"): ("#6aa84f", "dotted"),
    ("hyperbolic", "ars443"): ("#c06fb0", "dashed"),
    ("hyperbolic", "rk4"): ("#3f8fd0", "dotted"),
}
_ORDERS: dict[Order, Look] = {
    2: Look(PINK, "diamond"),
    4: Look(ORANGE, "square"),
    6: Look(BLUE, "circle"),
    8: Look(GREEN, "triangle"),
    10: Look(VIOLET, "inverted_triangle"),
    "spectral": Look("ink", "circle", "dashed"),
}


def scheme_look(settings: Settings) -> Look:
    colour, dash = (
        _SCHEMES.get((settings.formulation, settings.method))
        or _SCHEMES["classical", settings.method]
    )
    return Look(colour, _MARKERS.get(settings.formulation, "diamond"), dash)


def order_look(order: Order) -> Look:
    return _ORDERS[order]
