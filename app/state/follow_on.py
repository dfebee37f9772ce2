"""What else must change, or had better, for what a visitor asked. It never overrides a request.

`suggestions` says what a control brings with it. This module adds what is needed for the settings
to go together at all, and a notice for each such change.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from app.protocol import Notice
from app.state.domain import giving_way
from app.state.suggestions import Chosen, is_from_menu, opening_settings, suggestions
from app.text.wording import listed, setting
from app.views.chosen_mode import SMALL_HEIGHT
from solver.discretisation import read_discretisation
from solver.errors import SettingError
from solver.methods import METHODS
from solver.models.model import Model, read_model
from solver.settings import DEFAULTS, FIELDS, Settings, check_formula, method_label, scheme_conflict
from solver.waves.wave import NAMED_WAVES

Consequence = tuple[dict[str, Any], str]  # the changes, and what to say of them


def _of_the_model(
    settings: Settings, wanted: dict[str, Any], asked: dict[str, Any], usual: dict[str, Any]
) -> Iterator[Consequence]:
    before, model = read_model(settings.model), read_model(wanted["model"])
    is_retuned = (model.fields, model.constants.keys()) == (before.fields, before.constants.keys())
    is_retuned &= (
        bool(model.constants) and model.suggested_background == before.suggested_background
    )
    if "background" not in asked and not is_retuned:
        level = model.suggested_background
        note = f"The analysis is about ū = {level:g}, since about ū = 0 nothing moves."
        yield {"background": level}, note if level else ""
    for name in ("initial", "exact"):
        try:
            check_formula(name, wanted[name], model)
        except SettingError:
            if name not in asked:
                note = f"{FIELDS[name].label} named what this model lacks, so it is reset."
                yield {name: usual[name]}, note


def _of_the_scheme(
    wanted: dict[str, Any], asked: set[str], model: Model, usual_method: str
) -> Iterator[Consequence]:
    formulation, method = wanted["formulation"], wanted["method"]
    try:
        stepping = read_discretisation(method, model)
    except SettingError:
        if "method" in asked:
            raise
        method, stepping = usual_method, read_discretisation(usual_method, model)
        note = f"That difference scheme is not one for this model; {stepping.label} is selected."
        yield {"method": method}, note
    at_fault, reason = scheme_conflict(model, formulation, method, wanted["delta"]) or ("", "")
    if at_fault == "formulation":
        forms = list(model.forms)[::-1]
        reason = f"There is no {formulation} form: {model.lacks[formulation]}."
    elif at_fault == "method":
        forms = [formulation, *model.forms]
        only = f"{stepping.label} supports the classical form only."
        able = [f for f in model.forms if not scheme_conflict(model, f, method, wanted["delta"])]
        reason = only if able == ["classical"] else f"{stepping.label}: {reason}"
    else:
        return
    # The first pair that works, among those that keep what was asked. The form gives way first.
    for new_method in [method] if "method" in asked else [method, DEFAULTS.method, *METHODS]:
        for form in [formulation] if "formulation" in asked else forms:
            if not scheme_conflict(model, form, new_method, wanted["delta"]):
                pair = {"formulation": form, "method": new_method}
                note = f"{reason} The {form} form by {method_label(new_method)} is selected."
                yield {key: value for key, value in pair.items() if key not in asked}, note
                return


def _of_the_wave(settings: Settings, asked: dict[str, Any]) -> Iterator[Consequence]:
    wave, left = NAMED_WAVES.get(asked["initial"]), NAMED_WAVES.get(settings.initial)
    if left:  # give back what a published case had set
        kept = (k for k, v in left.published.items() if k not in asked and vars(settings)[k] == v)
        yield {key: getattr(DEFAULTS, key) for key in kept}, ""
    if settings.initial == "single-mode" and settings.amplitude == SMALL_HEIGHT:
        yield ({} if "amplitude" in asked else {"amplitude": DEFAULTS.amplitude}), ""
    if wave and (published := {k: v for k, v in wave.published.items() if k not in asked}):
        values = listed([setting(key, value) for key, value in published.items()])
        yield published, f"{wave.label} is published with {values}, so those are set."


def _kept_note(settings: Settings, kept: Iterable[str], model: Model) -> str:
    """Names the visitor's own settings that a model from the menu would have had otherwise."""
    opening, values = opening_settings(model), vars(settings)
    phrases = [setting(name, values[name]) for name in kept if values[name] != opening[name]]
    note = f"{model.label} opens with settings that suit it, but what you chose is kept: "
    return f"{note}{listed(phrases)}." if phrases else ""


def _form_note(settings: Settings, wanted: dict[str, Any], model: Model) -> str:
    """Says why the form has followed a method or a typed equation, if that makes a difference."""
    form, method = wanted["formulation"], read_discretisation(wanted["method"], model)
    if form == settings.formulation or "formulation" in method.ignored:
        return ""
    name = method.label[0].upper() + method.label[1:]
    if form == "relaxed":
        return f"{name} is one of the paper's methods, so it starts in the relaxed form."
    if "relaxed" not in model.forms or model.forms["relaxed"].size == len(model.fields):
        return ""
    if method.objection(model.forms["relaxed"]):
        return f"{name} supports the classical form only."
    subject = name if model.name else "Your equation"
    return f"{subject} starts in the classical form. “Relax it”, beside Form, adds the relaxation."


def follow_on(
    settings: Settings, asked: dict[str, Any], chosen: Chosen | None
) -> tuple[dict[str, Any], list[Notice]]:
    """The further changes, and their notices. `chosen` is None unless a control is asking."""
    extra = {} if chosen is None else suggestions(settings, asked, chosen)
    wanted = vars(settings) | extra | asked
    model = read_model(wanted["model"])
    usual = vars(DEFAULTS) if chosen is None else opening_settings(model)
    is_new_model = wanted["model"] != settings.model
    is_new_wave = asked.get("initial", settings.initial) != settings.initial
    # The method that a model brings gives way to a form that the visitor chose.
    held = set(asked)
    if chosen and "method" in extra and settings.formulation in model.forms:
        held |= chosen & {"formulation"}
    consequences = [
        *(_of_the_model(settings, wanted, asked, usual) if is_new_model else ()),
        *_of_the_scheme(wanted, held, model, usual["method"]),
        *(_of_the_wave(settings, asked) if is_new_wave else ()),
    ]
    extra |= {key: value for changes, _ in consequences for key, value in changes.items()}
    way_out, why = giving_way(settings, extra | asked, set(asked))
    extra |= way_out
    notes = [*(note for _, note in consequences), why]
    if chosen is not None and is_from_menu(settings, asked):
        kept = (name for name in FIELDS if name in chosen - {"model", *extra, *asked})
        notes.append(_kept_note(settings, kept, model))
    elif "formulation" in extra and not any(notes):
        notes.append(_form_note(settings, wanted | extra, model))
    return extra, [Notice("info", note) for note in notes if note]
