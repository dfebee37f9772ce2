"""A model's named constants, as keys of their own. Setting one rewrites the model's text."""

from collections.abc import Mapping

from app.protocol import Notice
from app.text.wording import listed
from solver.errors import SettingError, refusal
from solver.inputs import Number
from solver.language.numbers import format_number
from solver.models.declarations import MAX_COEFFICIENT
from solver.models.model import Model, missing_constants, read_model, with_constants
from solver.settings import FIELDS
from solver.studies.axes import CONSTANT

PREFIX = CONSTANT
_VALUE = Number(label="", help="", low=-MAX_COEFFICIENT, high=MAX_COEFFICIENT)


def own_constants(model: Model) -> dict[str, float]:
    """Those that no setting gives."""
    return {name: value for name, value in model.constants.items() if name not in model.settings}


def retuned(model: str, key: str, text: object) -> str:
    name = key.removeprefix(PREFIX)
    if name not in own_constants(read_model(model)):
        raise refusal("constant", name, "this model has no such constant.")
    changed = with_constants(model, {name: format_number(_VALUE.parse(name, text))})
    read_model(changed)  # refuses a value with which the equations cannot stand
    return changed


def with_missing_at_one(keys: Mapping[str, object]) -> tuple[Mapping[str, object], list[Notice]]:
    """Gives the value 1 to each constant that a typed model leaves without one, and says so."""
    try:
        text = FIELDS["model"].parse("model", keys.get("model", ""))
    except SettingError:
        return keys, []
    is_a_name = text.replace("-", "").isalnum()  # of a model, perhaps misspelt
    if is_a_name or not text or not (missing := missing_constants(text)):
        return keys, []
    completed = with_constants(text, dict.fromkeys(missing, "1"))
    if len(missing) == 1:
        note = f"{missing[0]} had no value, so it is 1 for now. Its slider is below the equation."
    else:
        note = f"{listed(missing)} had no values, so each is 1 for now. Their sliders are below "
        note += "the equation."
    return {**keys, "model": completed}, [Notice("info", note)]
