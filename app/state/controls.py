"""The controls, as descriptions that the browser turns into native inputs."""

import math
from functools import cache
from typing import Any

from app.keys.limits import MOST_POINTS
from app.keys.options import MAX_COMPARED, Options, SchemeList
from app.lessons.reader import lessons
from app.protocol import Control, Layout
from app.state import constants
from app.state.state import PAGE_FIELDS
from app.views import VIEWS
from solver.inputs.kinds import Choice, ChoiceOrText
from solver.inputs.numbers import format_number
from solver.inputs.text import statements
from solver.models.model import Model
from solver.models.reading import definition
from solver.models.typeset import display_name
from solver.problem import Problem
from solver.settings import DEFAULTS, Settings, schemes_of
from solver.space.grid import ORDERS
from solver.studies.boundary import SIX_A_DECADE, ladder
from solver.studies.stability_map import DELTA_EXPONENTS, DT_EXPONENTS

_FINE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)

# Round values, evenly spread on a log scale.
SLIDER_STOPS: dict[str, list[Any]] = {
    "n": sorted({8, 10, 12, MOST_POINTS, *(m << e for m in (16, 20, 25) for e in range(8))}),
    "length": ladder((0, 3), _FINE),
    "dt": ladder(DT_EXPONENTS, _FINE),
    "delta": ladder(DELTA_EXPONENTS, SIX_A_DECADE),
    "order": list(ORDERS),
}
_SLIDER_NAMES = {"order": "in space"}
_CONSTANT_STOPS = ladder((-3, 2), _FINE)
_BOXES = {  # the name and the placeholder of each
    "model": ("equations", "u_t + u*u_x + u_xxx = 0"),
    "initial": ("formula", "or a formula: sech(x - L/2)^2"),
    "exact": ("exact", "a formula in x and t"),
}
_MORE = ("background", "origin", "dealias", "exact")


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
        box, example = _BOXES[key]
        kind: Any = {"model": "lines", "initial": "formula"}.get(key, "text")
        return Control(
            key, kind, field.label, field.help, options=options, box_name=box, placeholder=example
        )
    return Control(key, "select", field.label, field.help, options=options)


def _constant(name: str, value: float) -> Control:
    """Its slider keeps the sign that was typed; its box takes any value."""
    stops = tuple(format_number(math.copysign(stop, value)) for stop in _CONSTANT_STOPS)
    shown = display_name(name)
    about = "constant" if shown == name else f"constant {name}"
    return Control(constants.PREFIX + name, "slider", shown, about, stops)


def model_values(model: Model) -> dict[str, str]:
    """What the model's controls show, beside the setting itself."""
    parts = statements(model.text)
    lines = [
        *(part for part in parts if not definition(part)),
        "; ".join(filter(definition, parts)),
    ]
    values = {"model:name": model.name, "model:text": "\n".join(lines).strip()}
    own = constants.own_constants(model)
    return values | {constants.PREFIX + name: format_number(value) for name, value in own.items()}


def layout(settings: Settings, options: Options) -> Layout:
    """The controls of this state. The page rebuilds only those whose description changes."""
    problem = Problem(settings)
    model, wave = problem.model, problem.wave.named
    optional = [*(wave.reads if wave else ()), *model.settings.values()]
    more = [describe(key) for key in _MORE]
    is_plain = all(getattr(settings, key) == getattr(DEFAULTS, key) for key in _MORE)
    return Layout(
        tabs=describe("view").options,
        sidebar={
            "Discretisation": [describe(key) for key in SLIDER_STOPS],
            "Scheme": [
                describe("model"),
                *(_constant(*pair) for pair in constants.own_constants(model).items()),
                *map(describe, ("formulation", "method")),
            ],
            "Problem": [describe(key) for key in ("initial", "t_end", *optional)],
            "More": more,
        },
        folded=("More",) if is_plain else (),
        toolbar=[describe(key) for key in VIEWS[options.view].options],
        lessons=[(lesson.title, lesson.link(1, False)) for lesson in lessons().values()],
    )


def disabled(settings: Settings, options: Options) -> list[str]:
    """The controls that change nothing in this state, and options of a list as `key=value`."""
    supported = {":".join(scheme) for scheme in schemes_of(Problem(settings).model, settings.delta)}
    schemes = (value for value, _ in describe("compare").options if value not in supported)
    unused = [] if VIEWS[options.view].uses_delta(settings, options) else ["delta"]
    return [*unused, *(f"compare={scheme}" for scheme in schemes)]
