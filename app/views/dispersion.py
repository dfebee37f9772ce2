"""The dispersion branches of the equations, and what the grid does to a wavenumber."""

import math
from collections.abc import Callable

import numpy as np

from app.plotting.charts import Chart, Drawing, Layer, Scene, Series
from app.plotting.palette import BLUE, DANGER, GREEN, INK, MUTED, ORANGE, PINK, Look, order_look
from app.plotting.scales import padded, signed_log, signed_log_ticks
from app.state.options import Options
from app.text.wording import number
from app.views.base import View, script
from solver import Settings, dispersion
from solver.arrays import Complex, Real
from solver.errors import refusal
from solver.linear.dispersion import Dispersion
from solver.problem import Problem
from solver.results.exports import Columns
from solver.space import grid

_POINTS = 401
_BRANCH_LOOKS = (Look(BLUE), Look(ORANGE), Look(GREEN, dash="dashed"), Look(PINK, dash="dashed"))
_HOVER = (("k", "@x{0.000}"), ("value", "@value{%.6g}"))
_LAYERS = (
    Layer("growing", "area", alpha=0.09),
    Layer("classical", "line", 8, alpha=0.35),
    *(Layer(f"branch{i}", "line", 2.5, hover=_HOVER, pinnable=True) for i in (4, 3, 2, 1)),
    Layer("expansions", "line", 1.5),
)
REAL = Chart("real", "k", "Re ω", _LAYERS)
IMAGINARY = Chart("imaginary", "k", "Im ω", _LAYERS)
WAVENUMBER = Chart(
    "wavenumber",
    "k",
    "k₁",
    (
        Layer("chosen", "line", 9, alpha=0.3, pinnable=True),
        *(Layer(f"order{order}", "line", 1.75) for order in grid.ORDERS),
    ),
)


def _branches(settings: Settings, options: Options) -> Dispersion:
    return dispersion(settings, k=np.linspace(-options.k_max, options.k_max, _POINTS))


def _joined(k: Real, curves: Real) -> tuple[Real, Real]:
    """Several curves as one, with gaps between them."""
    gap = np.full((len(curves), 1), np.nan)
    return np.tile(np.append(k, np.nan), len(curves)), np.hstack([curves, gap]).ravel()


def _part(
    found: Dispersion, part: Callable[[Complex], Real], title: str, alone: bool = False
) -> Drawing:
    """A drawing that stands alone has its own legend, and a linear axis that others can share."""
    k, values = found.k, part(found.omega)
    regular = Problem(found.settings).model.regular
    classical, expansions = part(found.classical), found.expansions
    slow, largest = float(np.abs(values[:regular]).max()), float(np.abs(values).max())
    drawing = Drawing(title, padded(k[0], k[-1], 0), (0, 1), {})

    place: Callable[[Real], Real] = np.asarray
    flattened = largest > 30 * slow > 0  # the regular branches by the fast, on a linear axis
    if flattened and alone:
        drawing.title = f"{title} (the fast branches leave the frame)"
    elif flattened:
        floor = math.floor(math.log10(slow)) - 3
        place = lambda y: signed_log(y, floor)  # noqa: E731
        drawing.y_ticks = signed_log_ticks(floor, math.ceil(math.log10(largest)), 4)
        drawing.title, drawing.scale = f"{title} (signed log)", f"log{floor}"
    shown = place(values)
    framed = shown[:regular] if flattened and alone else shown
    drawing.y_span = low, high = padded(min(framed.min(), 0), max(framed.max(), 0), 0.1)

    def curves(y: Real, look: Look, label: str) -> Series:
        x, y = _joined(k, place(y))
        return Series(
            {"x": x, "y": np.clip(y, 20 * low - 19 * high, 20 * high - 19 * low)}, look, label
        )

    labelled = alone or part is np.real
    for index, (value, look) in enumerate(zip(values, _BRANCH_LOOKS, strict=False)):
        label = f"ω{'₁₂₃₄'[index]} {'regular' if index < regular else 'fast'}" if labelled else ""
        data = {"x": k, "y": shown[index], "value": value}
        drawing.series[f"branch{index + 1}"] = Series(data, look, label)
    exact = (
        Problem(found.settings).model.known.dispersion_relation
        if not found.settings.background
        else ""
    )
    drawing.series["classical"] = curves(classical, MUTED, (exact or "δ = 0") if labelled else "")
    if expansions is not None:
        label = "expansions in δ" if labelled else ""
        drawing.series["expansions"] = curves(part(expansions), INK._replace(dash="dotted"), label)
    if part is np.imag:
        band = {"x": padded(*drawing.x_span, 4), "y": [9 * high, 9 * high]}
        drawing.series["growing"] = Series(band, DANGER, "Im ω > 0 grows")
    return drawing


def result_drawings(found: Dispersion) -> dict[str, Drawing]:
    if not found.k.size:
        raise refusal("k", "", "there is no wavenumber to plot.")
    ascending = dispersion(found.settings, k=np.unique(found.k))
    return {
        "real": _part(ascending, np.real, "Frequency", alone=True),
        "imaginary": _part(ascending, np.imag, "Growth rate", alone=True),
    }


def _modified_wavenumbers(settings: Settings) -> Drawing:
    theta, h = np.linspace(0, np.pi, 121), settings.length / settings.n
    series = {}
    for order in grid.ORDERS:
        data = {"x": theta / h, "y": grid.scaled_symbols(theta, order).k1 / h}
        series[f"order{order}"] = Series(data, order_look(order), str(order))
    series["chosen"] = Series(series[f"order{settings.order}"].data, order_look(settings.order))
    span = (0, np.pi / h)
    return Drawing("Modified wavenumber, by order", span, span, series)


class DispersionView(View):
    hint = "Waves go as exp i(kx − ωt). A branch above Im ω = 0 grows in the equations themselves."
    charts = (REAL, IMAGINARY, WAVENUMBER)
    options = ("k_max",)

    def scene(self, settings: Settings, options: Options) -> Scene:
        found = _branches(settings, options)
        growth = found.omega.imag.max(axis=0)
        fastest = f"Im ω = {number(growth.max())} at |k| = {number(abs(found.k[growth.argmax()]))}"
        return Scene(
            {
                "real": _part(found, np.real, "Frequency"),
                "imaginary": _part(found, np.imag, "Growth rate"),
                "wavenumber": _modified_wavenumbers(settings),
            },
            grid=("real imaginary", "real wavenumber"),
            rows="6fr 5fr",
            facts=[("Fastest growth shown", fastest if growth.max() > 0 else "none")],
        )

    def table(
        self, settings: Settings, options: Options, name: str, frame: int
    ) -> tuple[Settings, Columns]:
        return settings, _branches(settings, options).columns()

    def script(self, settings: Settings, options: Options) -> str:
        k = f"np.linspace({-options.k_max!r}, {options.k_max!r}, {_POINTS})"
        lines = (f"result = dispersion(settings, k={k})", "print(result)  # see also result.omega")
        return "import numpy as np\n" + script(settings, "dispersion", *lines)
