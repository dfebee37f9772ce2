"""The names under which a run's fields are exported."""

from collections.abc import Sequence

from solver.arrays import Real
from solver.results.exports import METADATA, Columns

_OTHER_COLUMNS = ("x", "t", "scheme", *METADATA)


def field_columns(names: Sequence[str], fields: Real) -> Columns:
    """A column for each field. The first is always `u`, so a later field u is `velocity`.

    A name that another column has is followed by `_field`.
    """
    columns = {"u": fields[0]}
    for name, values in zip(names[1:], fields[1:], strict=True):
        column = "velocity" if name == "u" else name
        while column in (*_OTHER_COLUMNS, *columns) or (column != name and column in names[1:]):
            column += "_field"
        columns[column] = values
    return columns
