"""The controls, as descriptions that the browser turns into native inputs."""

from typing import Any

from app.state.options import MAX_COMPARED, Options, SchemeList
from app.state.state import MOST_POINTS, PAGE_FIELDS
from app.views import VIEWS
from solver.inputs.kinds import Choice, ChoiceOrFormula
from solver.models import MODELS
from solver.models.waves import NAMED_WAVES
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
_SIDEBAR = {
    "Discretisation": tuple(SLIDER_STOPS),
    "Scheme": ("model", "formulation", "method"),
    "Problem": ("initial", "amplitude", "t_end", "background", "mode", "depth", "gravity"),
}


def describe(key: str) -> dict[str, Any]:
    field = PAGE_FIELDS[key]
    control: dict[str, Any] = {"key": key, "label": field.label, "help": field.help, "kind": "text"}
    if key in SLIDER_STOPS:
        stops = [field.text(stop) for stop in SLIDER_STOPS[key]]
        control |= {"kind": "slider", "stops": stops, "help": _SLIDER_NAMES.get(key, field.help)}
    elif isinstance(field, Choice):
        kind = {ChoiceOrFormula: "formula", SchemeList: "list"}.get(type(field), "select")
        options = [[str(value), label] for value, label in field.options.items()]
        control |= {"kind": kind, "options": options, "most": MAX_COMPARED}
    return control


def layout() -> dict[str, Any]:
    """Everything about the controls that does not depend on the state."""
    return {
        "sidebar": {title: [describe(key) for key in keys] for title, keys in _SIDEBAR.items()},
        "tabs": describe("view")["options"],
        "toolbars": {name: [describe(key) for key in view.options] for name, view in VIEWS.items()},
    }


def disabled(settings: Settings, options: Options) -> list[str]:
    """The controls that change nothing in this state, and options of a list as `key=value`."""
    wave = NAMED_WAVES.get(settings.initial)
    used = {*Problem(settings).model.parameters, *(wave.reads if wave else ())}
    if VIEWS[options.view].uses_delta(settings, options):
        used.add("delta")
    optional = {"delta", "amplitude", "mode", *(p for m in MODELS.values() for p in m.parameters)}
    supported = {":".join(scheme) for scheme in schemes_of(settings.model)}
    schemes = (value for value, _ in describe("compare")["options"] if value not in supported)
    return [*sorted(optional - used), *(f"compare={scheme}" for scheme in schemes)]
