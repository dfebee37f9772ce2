"""A model's named constants, as keys of their own. Setting one rewrites the model's text."""

from solver.errors import refusal
from solver.inputs import Number
from solver.language.numbers import format_number
from solver.models.declarations import MAX_COEFFICIENT
from solver.models.model import Model, read_model, with_constants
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
