"""Every setting, declared once: default, bounds and help, for a flag, a link key and a keyword."""

from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any

from solver.errors import SettingError, refusal, shown
from solver.inputs.kinds import Choice, ChoiceOrFormula, Field, Number
from solver.methods import METHODS
from solver.methods.base import Method
from solver.models import MODELS
from solver.models.base import Formulation, Model, Parameters
from solver.models.waves import NAMED_WAVES, Wave
from solver.space import grid

FIELDS: dict[str, Field] = {
    "model": Choice(
        label="Model", help="the equation", options={m.name: m.label for m in MODELS.values()}
    ),
    "formulation": Choice(
        label="Form",
        help="how the equation is written",
        options={name: name for model in MODELS.values() for name in model.formulations},
    ),
    "method": Choice(
        label="Method", help="the time stepping", options={k: m.label for k, m in METHODS.items()}
    ),
    "n": Number(label="N", help="grid points", low=8, high=2**20, whole=True),
    "length": Number(label="ℓ", help="domain length", low=1e-3, high=1e6),
    "dt": Number(label="Δt", help="time step", low=1e-9, high=1e3),
    "delta": Number(label="δ", help="relaxation time", low=1e-30, high=1e3, or_zero=True),
    "order": Choice(
        label="Order", help="of the space scheme", options={o: str(o) for o in grid.ORDERS}
    ),
    "t_end": Number(label="End time", help="end time", low=1e-9, high=1e9),
    "amplitude": Number(label="Height", help="crest height of the wave", low=1e-12, high=1e6),
    "initial": ChoiceOrFormula(
        label="Wave", help="the initial wave", options={k: w.label for k, w in NAMED_WAVES.items()}
    ),
    "mode": Number(label="Mode", help="periods of single-mode", low=1, high=2**19, whole=True),
    "background": Number(
        label="ū", help="uniform state of the linear analysis", low=-1e3, high=1e3
    ),
    "gravity": Number(label="Gravity", help="g, for peregrine", low=1e-3, high=1e4),
    "depth": Number(label="Depth", help="d, for peregrine", low=1e-3, high=1e4),
}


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

    def __post_init__(self) -> None:
        self._assign(dict(vars(self)))

    def _assign(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            if name not in FIELDS:
                raise unknown_key(name, list(FIELDS))
            vars(self)[name] = FIELDS[name].parse(name, value)
        model = MODELS[self.model]
        if self.formulation not in model.formulations:
            reason = f"model {self.model} supports {', '.join(model.formulations)}."
            raise refusal("formulation", self.formulation, reason)
        if METHODS[self.method].classical_only and self.formulation != "classical":
            others = ", ".join(name for name, m in METHODS.items() if not m.classical_only)
            reason = f"it needs formulation classical; {self.formulation} supports {others}."
            raise refusal("method", self.method, reason)

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some settings changed."""
        copy = object.__new__(Settings)  # checks only what changed, at a fraction of the cost
        vars(copy).update(vars(self))
        copy._assign(changes)
        return copy

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in changed(self).items())
        return f"Settings({listed})"


DEFAULTS = Settings()


def unknown_key(name: str, known: list[str]) -> SettingError:
    close = get_close_matches(shown(name).lower(), known, n=1)
    hint = f"did you mean {close[0]}?" if close else f"the settings are {', '.join(known)}."
    return SettingError(f"{shown(name)} is not a setting; {hint}")


def resolve(settings: Settings | None, changes: dict[str, Any]) -> Settings:
    """What a public function was given: a Settings, keywords, or both."""
    if settings is not None and not isinstance(settings, Settings):
        raise refusal("settings", settings, "pass a Settings, or keywords such as dt=0.01.")
    return (settings or DEFAULTS).replace(**changes)


def changed(settings: Settings) -> dict[str, Any]:
    """The settings that differ from their defaults."""
    values = vars(settings)
    return {f.name: values[f.name] for f in fields(Settings) if values[f.name] != f.default}


def model_of(settings: Settings) -> Model:
    return MODELS[settings.model]


def form_of(settings: Settings) -> Formulation:
    return MODELS[settings.model].formulations[settings.formulation]


def method_of(settings: Settings) -> Method:
    return METHODS[settings.method]


def parameters_of(settings: Settings) -> Parameters:
    return Parameters(settings.delta, settings.gravity, settings.depth)


def symbols_of(settings: Settings) -> grid.Symbols:
    return grid.symbols(settings.n, settings.length, settings.order)


def wave_of(settings: Settings) -> Wave:
    return Wave(*(getattr(settings, name) for name in Wave._fields))


def schemes_of(model: str) -> list[tuple[str, str]]:
    """Every supported (formulation, method)."""
    return [
        (formulation, method.name)
        for formulation in MODELS[model].formulations
        for method in METHODS.values()
        if formulation == "classical" or not method.classical_only
    ]
