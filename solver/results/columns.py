"""Chooses the column names under which a run's fields are exported.

Users name their fields freely, so a field's name may clash with one of the fixed columns.
"""

from collections.abc import Sequence

from solver.arrays import Real
from solver.results.exports import METADATA, Columns

_OTHER_COLUMNS = ("x", "t", "scheme", *METADATA)


def field_columns(names: Sequence[str], fields: Real) -> Columns:
    """Returns a column for each field.

    The first field is always exported as `u`, so a later field named u becomes `velocity`. Any
    other name that is already taken gets the suffix `_field`.
    """
    columns = {"u": fields[0]}
    for name, values in zip(names[1:], fields[1:], strict=True):
        column = "velocity" if name == "u" else name
        while column in (*_OTHER_COLUMNS, *columns) or (column != name and column in names[1:]):
            column += "_field"
        columns[column] = values
    return columns
