"""The eigenvalues of one step, against the unit circle and against k."""

import math

import numpy as np

from app.plotting.charts import Chart, Drawing, Layer, Scene, Series
from app.plotting.palette import DANGER, GREEN, INK, MUTED, PINK, Look, scheme_look
from app.plotting.scales import signed_log, signed_log_ticks
from app.server.memo import remembered
from app.state.options import Options
from app.text import wording
from app.views.base import View, label_of, script
from solver import Settings, spectrum
from solver.linear.spectrum import Spectrum
from solver.results.exports import Columns

_FLOOR = -20  # excesses down to 10⁻²⁰ stay apart from zero
_HOVER = (
    ("k", "@k{0.000}"),
    ("branch", "ω@branch"),
    ("|μ|", "@modulus{0.000000}"),
    ("|μ| − 1", "@excess{%.4e}"),
)
_POINTS = (
    Layer("classical", "points", 10, alpha=0.7, hollow=True, hover=_HOVER),
    Layer("overlay", "points", 8, alpha=0.8, hover=_HOVER),
    Layer("scheme", "points", 5, hover=_HOVER, pinnable=True),
    Layer("outside", "points", 6, hover=_HOVER, pinnable=True),
)
CIRCLE = Chart(
    "circle",
    "Re μ",
    "Im μ",
    (
        Layer("disk", "area", alpha=0.07),
        Layer("unit", "line", 1),
        Layer("symbol", "points", 16, alpha=0.55, hover=_HOVER),
        *_POINTS,
    ),
    equal_scales=True,
)
EXCESS = Chart(
    "excess", "k", "|μ| − 1  (signed log)", (Layer("growing", "area", alpha=0.07), *_POINTS)
)
_UNIT = np.exp(2j * np.pi * np.linspace(0, 1, 241))


def _variants(settings: Settings, options: Options) -> dict[str, tuple[str, dict[str, object]]]:
    """Each spectrum that is drawn: its layer, its name, and how its settings differ."""
    paper_names = (
        {"relaxed": "Mᵣ", "classical": "M_CN"} if settings.method == "crank-nicolson" else {}
    )

    def name(formulation: str) -> str:
        return paper_names.get(formulation) or label_of(settings.replace(formulation=formulation))

    variants: dict[str, tuple[str, dict[str, object]]] = {}
    if options.show != "symbol":
        variants["scheme"] = name(settings.formulation), {}
        if settings.formulation != "classical":
            variants["classical"] = name("classical"), {"formulation": "classical"}
        if options.overlay != "none":
            label = f"{name(settings.formulation)}, order {options.overlay}"
            variants["overlay"] = label, {"order": options.overlay}
    if options.show != "matrices":
        variants["symbol"] = "Fourier symbol", {"formulation": "classical", "order": "spectral"}
    return variants


def _spectra(settings: Settings, options: Options) -> dict[str, tuple[str, Spectrum]]:
    return {
        layer: (label, remembered(spectrum, settings.replace(**changes)))
        for layer, (label, changes) in _variants(settings, options).items()
    }


def _extremes(found: Spectrum) -> str:
    lowest = float(found.excesses.min())
    sigma = wording.modulus(lowest) if lowest > -0.99 else wording.number(found.min_modulus)
    return f"σ = {sigma},  ρ = {wording.modulus(found.excess)}"


def _drawings(settings: Settings, spectra: dict[str, tuple[str, Spectrum]]) -> dict[str, Drawing]:
    groups: dict[str, tuple[str, Look, Columns]] = {}
    for layer, (label, found) in spectra.items():
        looks = {"overlay": Look(PINK if settings.method != "sanz-serna" else GREEN, "diamond")}
        looks["symbol"] = Look((MUTED if len(spectra) > 1 else INK).colour, "cross")
        look, columns = looks.get(layer) or scheme_look(found.settings), found.columns()
        if layer == "scheme":
            label += f", order {settings.order}" if "overlay" in spectra else ""
            outside = columns["excess"] > 0
            if outside.any():
                growing = {name: column[outside] for name, column in columns.items()}
                groups["outside"] = "|μ| > 1", look._replace(colour=DANGER.colour), growing
                columns = {name: column[~outside] for name, column in columns.items()}
        groups[layer] = label, look, columns

    circle = {"x": _UNIT.real, "y": _UNIT.imag}
    on_circle = {"disk": Series(circle, MUTED), "unit": Series(circle, MUTED)}
    k_max = math.pi * settings.n / settings.length
    radius = max(found.spectral_radius for _, found in spectra.values())
    top = max(0, math.ceil(math.log10(max(radius - 1, 1))))
    height = top - _FLOOR + 1
    against_k = {"growing": Series({"x": [-9 * k_max, 9 * k_max], "y": [99, 99]}, DANGER)}
    for layer in [*spectra, *groups.keys() - spectra.keys()]:
        label, look, columns = groups[layer]
        hover = {name: columns[name] for name in ("k", "branch", "modulus", "excess")}
        on_circle[layer] = Series(hover | {"x": columns["re"], "y": columns["im"]}, look, label)
        if layer != "symbol" or len(spectra) == 1:
            place = {"x": columns["k"], "y": signed_log(columns["excess"], _FLOOR)}
            against_k["scheme" if layer == "symbol" else layer] = Series(hover | place, look)

    # The range moves in steps, so that the circle holds still during a drag.
    reach = 1.2 * 1.25 ** max(0, math.ceil(math.log(radius / 1.16, 1.25)))
    return {
        "circle": Drawing("Eigenvalues μ", (-reach, reach), (-reach, reach), on_circle),
        "excess": Drawing(
            "Growth (above 0) and damping (below) of each mode",
            (-1.03 * k_max, 1.03 * k_max),
            (-height, height),
            against_k,
            y_ticks=signed_log_ticks(_FLOOR, top),
        ),
    }


def result_drawings(found: Spectrum) -> dict[str, Drawing]:
    drawings = _drawings(found.settings, {"scheme": (label_of(found.settings), found)})
    for layer, series in drawings["excess"].series.items():  # on the page they share one legend
        series.label = drawings["circle"].series.get(layer, series).label
    return drawings


class SpectrumView(View):
    hint = "An eigenvalue outside the unit circle is a mode that grows at every step."
    charts = (CIRCLE, EXCESS)
    options = ("overlay", "show")

    def scene(self, settings: Settings, options: Options) -> Scene:
        spectra = _spectra(settings, options)
        return Scene(
            _drawings(settings, spectra),
            grid=("circle excess",),
            facts=[
                (label, _extremes(found))
                for layer, (label, found) in spectra.items()
                if layer != "symbol" or len(spectra) == 1
            ],
        )

    def table(
        self, settings: Settings, options: Options, name: str, frame: int
    ) -> tuple[Settings, Columns]:
        parts = {
            layer: found.columns() for layer, (_, found) in _spectra(settings, options).items()
        }
        names = np.repeat(list(parts), [len(part["k"]) for part in parts.values()])
        first = next(iter(parts.values()))
        joined = {key: np.concatenate([part[key] for part in parts.values()]) for key in first}
        return settings, {"series": names} | joined

    def script(self, settings: Settings, options: Options) -> str:
        calls = []
        for layer, (_, changes) in _variants(settings, options).items():
            keywords = "".join(f", {name}={value!r}" for name, value in changes.items())
            calls.append(f"    {layer!r}: spectrum(settings{keywords}),")
        loop = (
            "for result in results.values():",
            "    print(result)  # the arrays: result.columns()",
        )
        return script(settings, "spectrum", "results = {", *calls, "}", *loop)
