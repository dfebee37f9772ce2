"""The controls, as descriptions that the browser turns into native inputs."""

from functools import cache
from typing import Any

from app.lessons.reader import lessons
from app.server.protocol import Control, Layout
from app.state.options import MAX_COMPARED, Options, SchemeList
from app.state.state import MOST_POINTS, PAGE_FIELDS
from app.views import VIEWS
from solver.inputs.kinds import Choice, ChoiceOrText
from solver.problem import Problem
from solver.settings import Settings, schemes_of
from solver.space.grid import ORDERS

_FINE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)


def _decades(low: int, high: int, mantissas: tuple[float, ...]) -> list[float]:
    return [float(f"{m}e{e}") for e in range(low, high) for m in mantissas] + [10.0**high]


# Round values, evenly spread on a log scale.
SLIDER_STOPS: dict[str, list[Any]] = {
    "n": sorted({8, 10, 12, MOST_POINTS, *(m << e for m in (16, 20, 25) for e in range(8))}),
    "length": _decades(0, 3, _FINE),
    "dt": _decades(-4, 0, _FINE),
    "delta": _decades(-17, 0, (1, 1.5, 2, 3, 5, 7)),
    "order": list(ORDERS),
}
_SLIDER_NAMES = {"order": "in space"}
_FORMULA_BOXES = {"initial": ("formula", "or a formula: sech(x - L/2)^2")}  # name, placeholder
_SIDEBAR = {
    "Discretisation": tuple(SLIDER_STOPS),
    "Scheme": ("model", "formulation", "method"),
    "Problem": ("initial", "amplitude", "t_end", "background", "mode", "depth", "gravity"),
}


@cache
def describe(key: str) -> Control:
    field = PAGE_FIELDS[key]
    if key in SLIDER_STOPS:
        stops = tuple(field.text(stop) for stop in SLIDER_STOPS[key])
        return Control(key, "slider", field.label, _SLIDER_NAMES.get(key, field.help), stops)
    if not isinstance(field, Choice):
        return Control(key, "text", field.label, field.help)
    options = tuple((str(value), label) for value, label in field.options.items())
    if isinstance(field, SchemeList):
        return Control(key, "list", field.label, field.help, options=options, most=MAX_COMPARED)
    if isinstance(field, ChoiceOrText):
        box, example = _FORMULA_BOXES.get(key, (f"{key}-formula", "or a formula"))
        return Control(
            key,
            "formula",
            field.label,
            field.help,
            options=options,
            box_name=box,
            placeholder=example,
        )
    return Control(key, "select", field.label, field.help, options=options)


def layout(settings: Settings, options: Options) -> Layout:
    """The controls of this state. The page rebuilds only those whose description changes."""
    return Layout(
        tabs=describe("view").options,
        sidebar={title: [describe(key) for key in keys] for title, keys in _SIDEBAR.items()},
        toolbar=[describe(key) for key in VIEWS[options.view].options],
        lessons=[(lesson.title, lesson.link(1, False)) for lesson in lessons().values()],
    )


def disabled(settings: Settings, options: Options) -> list[str]:
    """The controls that change nothing in this state, and options of a list as `key=value`."""
    problem = Problem(settings)
    wave = problem.wave.named
    used = {*problem.model.settings.values(), *(wave.reads if wave else ())}
    if VIEWS[options.view].uses_delta(settings, options):
        used.add("delta")
    optional = {"delta", "amplitude", "mode", "gravity", "depth"}
    supported = {":".join(scheme) for scheme in schemes_of(problem.model, settings.delta)}
    schemes = (value for value, _ in describe("compare").options if value not in supported)
    return [*sorted(optional - used), *(f"compare={scheme}" for scheme in schemes)]
