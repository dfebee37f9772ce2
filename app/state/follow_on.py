"""What else must change, or had better, for what a visitor asked. It never overrides a request."""

from collections.abc import Iterator
from typing import Any

from app.protocol import Notice
from app.views.chosen_mode import SMALL_HEIGHT
from solver.discretisation import read_discretisation
from solver.errors import SettingError
from solver.methods import METHODS
from solver.models.model import Model, read_model
from solver.settings import DEFAULTS, FIELDS, Settings, method_label, scheme_conflict
from solver.waves.wave import NAMED_WAVES

Consequence = tuple[dict[str, Any], str]  # the changes, and what to say of them


def _of_the_model(settings: Settings, asked: dict[str, Any], model: Model) -> Iterator[Consequence]:
    before = read_model(settings.model)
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
            DEFAULTS.replace(
                model=asked["model"], formulation="classical", **{name: vars(settings)[name]}
            )
        except SettingError:
            if name not in asked:
                note = f"{FIELDS[name].label} named what this model lacks, so it is reset."
                yield {name: vars(DEFAULTS)[name]}, note


def _own_wave(settings: Settings, model: Model) -> Iterator[Consequence]:
    """A model from the menu brings its wave, unless the visitor has chosen one that it can take."""
    before, wave = read_model(settings.model), NAMED_WAVES.get(settings.initial)
    left, own = (one.example.get("initial", DEFAULTS.initial) for one in (before, model))
    is_missing = wave is not None and bool(wave.solitary_shares) and own != DEFAULTS.initial
    if model.name and model.name != before.name and (settings.initial == left or is_missing):
        yield {"initial": own}, ""


def _of_the_scheme(
    wanted: dict[str, Any], asked: dict[str, Any], model: Model
) -> Iterator[Consequence]:
    formulation, method = wanted["formulation"], wanted["method"]
    try:
        stepping = read_discretisation(method, model)
    except SettingError:
        if "method" in asked:
            raise
        method, stepping = DEFAULTS.method, read_discretisation(DEFAULTS.method, model)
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
        listed = " and ".join(f"{key} = {value:g}" for key, value in published.items())
        yield published, f"{wave.label} is published with {listed}, so those are set."


def follow_on(
    settings: Settings, asked: dict[str, Any], by_control: bool
) -> tuple[dict[str, Any], list[Notice]]:
    """The further changes, and their notices. Only a control, and no link, changes the wave."""
    wanted = vars(settings) | asked
    model = read_model(wanted["model"])
    consequences = [
        *(_of_the_model(settings, asked, model) if wanted["model"] != settings.model else ()),
        *(_own_wave(settings, model) if by_control and list(asked) == ["model"] else ()),
        *_of_the_scheme(wanted, asked, model),
        *(_of_the_wave(settings, asked) if wanted["initial"] != settings.initial else ()),
    ]
    extra = {key: value for changes, _ in consequences for key, value in changes.items()}
    return extra, [Notice("info", note) for _, note in consequences if note]
