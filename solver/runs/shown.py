"""Chooses the curves of a solution that are drawn and exported.

They are the model's real fields. A complex field is stored as its two parts, and its modulus is put
before them, because that is what is measured.
"""

import numpy as np

from solver.arrays import Real
from solver.models.model import Model
from solver.models.typeset import display_name
from solver.results.columns import field_columns
from solver.results.exports import Columns


def shown_fields(model: Model, fields: Real) -> Real:
    """Turns fields (…, p, n) into curves. The first curve is the one that is measured."""
    if not model.is_complex:
        return fields
    return np.concatenate([model.profile(np.moveaxis(fields, -2, 0))[..., None, :], fields], -2)


def shown_names(model: Model) -> list[str]:
    return [*[model.profile_name] * model.is_complex, *map(display_name, model.fields)]


def shown_columns(model: Model, curves: Real) -> Columns:
    """Names the curves of `shown_fields`, which lie along the first axis, for an export."""
    return field_columns(("u",) * model.is_complex + model.fields, curves)
