"""What the page suggests for the settings that a visitor has not chosen.

A setting is *chosen* once the visitor has set it on purpose. Every other setting follows the model:
a model from the menu brings the settings of its example, and the form follows the model and the
method. Only controls do this. A link, or a line of Python, gets exactly what it names.
"""

from typing import Any

from solver.models.model import Model, read_model, with_constants
from solver.problem import Problem
from solver.settings import DEFAULTS, Settings
from solver.waves.wave import NAMED_WAVES

Chosen = frozenset[str]

_PAPERS_METHODS = ("crank-nicolson", "sanz-serna", "imex", "extrapolated")
_OF_ONE_EQUATION = {"exact", "background"}  # they mean nothing for the next model


def opening_settings(model: Model) -> dict[str, Any]:
    """Every setting but the model itself, as the model has it when nothing is chosen."""
    values = vars(DEFAULTS) | dict(model.example) | {"background": model.suggested_background}
    return {name: value for name, value in values.items() if name != "model"}


def chosen_in_address(settings: Settings) -> Chosen:
    """What somebody must have set on purpose, for an address to hold these settings."""
    opening = opening_settings(read_model(settings.model))
    return frozenset(
        name
        for name, value in opening.items()
        if getattr(settings, name) not in (value, getattr(DEFAULTS, name))
    )


def _usual_form(model: Model, method: str) -> str:
    """Only the paper's methods on the paper's systems start relaxed."""
    is_papers = bool(model.name) and method in _PAPERS_METHODS
    return opening_settings(model)["formulation"] if is_papers else "classical"


def _lacks_wave(settings: Settings, model_text: str) -> bool:
    """Whether the present wave is a solitary one that this model does not have."""
    named = NAMED_WAVES.get(settings.initial)
    if named is None or not named.solitary_shares:
        return False
    model = read_model(model_text, settings.gravity, settings.depth)
    wave = Problem(settings).wave._replace(model=model, solution=None, delta=0.0, ends=None)
    return not model.has_delta_as_coefficient and wave.named is not named


def _is_new_model(settings: Settings, asked: dict[str, Any]) -> bool:
    """Whether it asks for other equations, and not only for another constant or bed."""
    before, model = read_model(settings.model), read_model(asked.get("model", settings.model))
    if model is before or (model.name and model.name == before.name):
        return False
    return _without_constants(model) != _without_constants(before)


def _without_constants(model: Model) -> str:
    return with_constants(model.text, dict.fromkeys(model.constants, "1"))


def is_from_menu(settings: Settings, asked: dict[str, Any]) -> bool:
    """Whether it asks for another model by its name."""
    return _is_new_model(settings, asked) and bool(read_model(asked["model"]).name)


def suggestions(settings: Settings, asked: dict[str, Any], chosen: Chosen) -> dict[str, Any]:
    """The further settings that go with what a control asks for."""
    wanted = vars(settings) | asked
    before, model = read_model(settings.model), read_model(wanted["model"])
    is_new_model, is_listed = _is_new_model(settings, asked), is_from_menu(settings, asked)
    suggested: dict[str, Any] = {}
    if is_listed:
        chosen -= _OF_ONE_EQUATION
        suggested = opening_settings(model)
        if "initial" in chosen and (wave := NAMED_WAVES.get(settings.initial)):
            suggested |= wave.published
    # A soliton cannot be kept for a model that has none, even if it was chosen.
    may_keep_soliton = "initial" in chosen if is_listed else is_new_model
    if may_keep_soliton and "initial" not in asked and _lacks_wave(settings, wanted["model"]):
        chosen -= {"initial"}
        suggested["initial"] = model.example.get("initial", "gaussian")
    # A form that a lesson or an example has set stays through a change of method.
    is_usual = settings.formulation == _usual_form(before, settings.method)
    if is_listed or (is_usual and (is_new_model or "method" in asked)):
        is_kept = "method" in chosen or "method" in asked or not is_listed
        method = wanted["method"] if is_kept else suggested["method"]
        suggested["formulation"] = _usual_form(model, method)
    return {name: v for name, v in suggested.items() if name not in chosen and name not in asked}
