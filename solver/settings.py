"""Every setting, declared once with its default, its bounds and its help.

The command's flags, the page's controls, the keys of a link and Python's keywords are all made from
`FIELDS`. A `Settings` is checked as it is made, so code that is given one need not check it again.
"""

from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any

from solver.discretisation import read_discretisation
from solver.discretisation.fit import domain_conflict
from solver.errors import SettingError, refusal, shown
from solver.inputs import Choice, ChoiceOrText, Field, Number, OptionalText, Switch, slug
from solver.language.coefficients import varies_with
from solver.language.text import ParseError
from solver.methods import METHODS
from solver.models.catalogue import CATALOGUE
from solver.models.forms import DERIVATIONS
from solver.models.model import Model, read_model
from solver.schemes.choice import (
    EXAMPLE,
)
from solver.schemes.choice import NAMED_SCHEMES as NAMED_SCHEMES
from solver.schemes.choice import method_label as method_label
from solver.space import grid
from solver.waves.ends import ends_of
from solver.waves.place import placed
from solver.waves.wave import NAMED_WAVES, Wave, formulas_of

LONGEST_STEP = 1e3
FIELDS: dict[str, Field] = {
    "model": ChoiceOrText(
        label="Model",
        help="the equation",
        options={name: entry.label for name, entry in CATALOGUE.items()},
        otherwise="equations and constants, as in u_t + c*u*u_x + u_xxx = 0; c = 6",
    ),
    "formulation": Choice(
        label="Form", help="how the equation is written", options={n: n for n in DERIVATIONS}
    ),
    "method": ChoiceOrText(
        label="Method",
        help="the time stepping",
        options={name: method_label(name) for name in (*METHODS, *NAMED_SCHEMES)},
        otherwise=f"a difference scheme, as in {EXAMPLE}",
        aliases={"backward-euler": "imex", "implicit-euler": "imex", "forward-euler": "euler"},
    ),
    "n": Number(label="N", help="grid points", low=8, high=2**20, whole=True),
    "length": Number(label="ℓ", help="domain length", low=1e-3, high=1e6),
    "dt": Number(label="Δt", help="time step", low=1e-9, high=LONGEST_STEP),
    "delta": Number(label="δ", help="relaxation time", low=1e-30, high=1e3, or_zero=True),
    "order": Choice(
        label="Order", help="of the space scheme", options={o: str(o) for o in grid.ORDERS}
    ),
    "t_end": Number(label="End time", help="end time", low=1e-9, high=1e9),
    "amplitude": Number(label="Height", help="crest height of the wave", low=1e-12, high=1e6),
    "initial": ChoiceOrText(
        label="Wave",
        help="the initial wave",
        options={name: wave.label for name, wave in NAMED_WAVES.items()},
        otherwise="a formula in x and L",
    ),
    "mode": Number(label="Mode", help="periods of single-mode", low=1, high=2**19, whole=True),
    "background": Number(
        label="ū", help="uniform state of the linear analysis", low=-1e3, high=1e3
    ),
    "gravity": Number(label="Gravity", help="g, for the water waves", low=1e-3, high=1e4),
    "depth": Number(label="Depth", help="d, for the water waves", low=1e-3, high=1e4),
    "origin": Number(label="Left end", help="left end of the domain", low=-1e6, high=1e6),
    "exact": OptionalText(
        label="Exact",
        help="the exact solution, to measure errors against",
        options={"none": "none"},
        otherwise="a formula in x, t and L",
    ),
    "dealias": Switch(
        label="Dealias", help="remove aliasing from products", options={"off": "off", "on": "on"}
    ),
    "ends": ChoiceOrText(
        label="Ends",
        help="what holds at the two ends",
        options={"periodic": "periodic", "fixed": "fixed", "no-flux": "no flux", "walls": "walls"},
        otherwise="conditions, as in u(0,t) = sin(t); u_x(L,t) = 0",
    ),
}
_TYPED = {"model", "initial", "exact"}


def scheme_conflict(
    model: Model, formulation: str, method: str, delta: float
) -> tuple[str, str] | None:
    """If these cannot go together, names the setting at fault and why. Bad text is refused."""
    discretisation = read_discretisation(method, model)
    formulation = discretisation.fixed.get("formulation", formulation)
    if formulation in model.lacks:
        has = f"{model.name or model.label} supports {', '.join(model.forms)}"
        return "formulation", f"{model.lacks[formulation]}; {has}."
    form = model.forms[formulation]
    if reason := discretisation.objection(form):
        able = (name for name in METHODS if not read_discretisation(name, model).objection(form))
        others = ", ".join(able)
        return "method", f"{reason}; {formulation} supports {others}."
    if delta == 0 and not form.slow:
        return "delta", "no field of this equation would evolve."
    if delta == 0 and discretisation.inverts_mass and form.slow < form.size:
        name = discretisation.name
        return "delta", f"{name} divides by δ in this form, so it needs delta > 0."
    return None


def check_formula(name: str, text: str | None, model: Model) -> None:
    """Refuses a value of `initial` or `exact` that is no formula for this model."""
    try:
        if text is not None and (name == "exact" or text not in NAMED_WAVES):
            formulas_of(text, model, *("xt" if name == "exact" else "x"))
    except ParseError as cause:
        raise refusal(name, text, f"{cause}. Allowed: {FIELDS[name].allowed}.") from None


@dataclass(frozen=True, kw_only=True, repr=False)
class Settings:
    """A checked, frozen set of settings. Any value may also be given as text, such as "2*pi"."""

    model: str = "kdv"
    formulation: str = "relaxed"
    method: str = "crank-nicolson"
    n: int = 400
    length: float = 100.0
    dt: float = 0.1
    delta: float = 1e-4
    order: int | str = 6
    t_end: float = 140.0
    amplitude: float = 0.8
    initial: str = "soliton"
    mode: int = 4
    background: float = 0.0
    gravity: float = 1.0
    depth: float = 1.0
    origin: float = 0.0
    exact: str | None = None
    dealias: str = "off"
    ends: str = "periodic"

    def __post_init__(self) -> None:
        self._assign(dict(vars(self)))

    def _assign(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            if name not in FIELDS:
                raise unknown_key(name, list(FIELDS))
            vars(self)[name] = FIELDS[name].parse(name, value)
        vars(self)["ends"] = self.ends or "periodic"
        model = read_model(self.model)
        if not _TYPED.isdisjoint(values):
            check_formula("initial", self.initial, model)
            check_formula("exact", self.exact, model)
        conflict = scheme_conflict(model, self.formulation, self.method, self.delta)
        if conflict := conflict or conflict_on_domain(self, model):
            raise refusal(conflict[0], getattr(self, conflict[0]), conflict[1])

    def replace(self, **changes: Any) -> "Settings":
        """Returns a copy with some settings changed."""
        copy = object.__new__(Settings)  # checks only what changed, at a fraction of the cost
        vars(copy).update(vars(self))
        copy._assign(changes)
        return copy

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in changed(self).items())
        return f"Settings({listed})"


def wave_of(settings: Settings) -> Wave:
    """The data of the problem, with its model placed on its domain. Bad ends are refused."""
    s, typed = settings, read_model(settings.model, settings.gravity, settings.depth)
    # A typed relaxation stands for its limit, as a derived one does.
    delta = s.delta if typed.has_delta_as_coefficient else 0.0
    wave = Wave(typed, s.initial, s.origin, s.length, s.amplitude, s.mode, s.exact, delta)
    if _is_plain(s, typed):
        return wave
    model = placed(typed, s.origin, s.length, delta)
    try:
        ends = ends_of(model, s.ends, s.origin, s.length, delta)
    except ParseError as cause:
        name = "model" if s.ends == DEFAULTS.ends else "ends"
        raise refusal(name, getattr(s, name), f"{cause}.") from None
    is_steady = not varies_with("t", *(term.product for term in model.equations.general)) and all(
        isinstance(condition.data, float) for condition in (ends.conditions if ends else ())
    )
    return wave._replace(model=model, ends=ends, horizon=0 if is_steady else s.t_end)


def _is_plain(settings: Settings, model: Model) -> bool:
    return settings.ends == "periodic" and not (model.conditions or model.equations.varies)


def conflict_on_domain(settings: Settings, model: Model) -> tuple[str, str] | None:
    """As `scheme_conflict`, for what depends on the ends, the grid and the wave."""
    s, discretisation = settings, read_discretisation(settings.method, model)
    if _is_plain(s, model):
        return discretisation.end_conflict(None, s.n)
    conflict = domain_conflict(wave_of(s), discretisation, s.formulation, s.n, s.order)
    is_in_model = conflict and conflict[0] == "ends" and s.ends == "periodic"
    return ("model", conflict[1]) if conflict and is_in_model else conflict


DEFAULTS = Settings()


def unknown_key(name: str, known: list[str]) -> SettingError:
    close = get_close_matches(shown(name).lower(), known, n=1)
    hint = f"did you mean {close[0]}?" if close else f"the settings are {', '.join(known)}."
    return SettingError(f"{shown(name)} is not a setting; {hint}")


def resolve(settings: Settings | None, changes: dict[str, Any]) -> Settings:
    """Combines what a public function was given: a Settings, keywords, or both."""
    if settings is not None and not isinstance(settings, Settings):
        raise refusal("settings", settings, "pass a Settings, or keywords such as dt=0.01.")
    return (settings or DEFAULTS).replace(**changes)


def changed(settings: Settings) -> dict[str, Any]:
    """Returns the settings that differ from their defaults."""
    values = vars(settings)
    return {f.name: values[f.name] for f in fields(Settings) if values[f.name] != f.default}


def schemes_of(model: Model, delta: float = 1) -> list[tuple[str, str]]:
    """Lists every supported (formulation, method), with the model's own difference schemes."""
    schemes = [(formulation, method) for formulation in model.forms for method in METHODS]
    schemes += [("classical", slug(label)) for label in model.schemes]
    return [scheme for scheme in schemes if not scheme_conflict(model, *scheme, delta)]
