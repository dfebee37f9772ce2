"""The base class of all results, and helpers that print them.

A result supplies its figures through `_summary` and its arrays through `columns`. From those, the
base class gives it a summary that is valid JSON, and a way to save itself.
"""

import math
from os import PathLike
from typing import Any

import numpy as np

from solver.results.exports import Columns, save
from solver.settings import Settings


def plain(value: Any) -> Any:
    """Converts data to the types of strict JSON. A number that is not finite becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return plain([value.real, value.imag])
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value


def aligned(*rows: tuple[object, ...]) -> str:
    """Lays out rows of cells as a plain-text table."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def figure(value: float | None, digits: int = 6) -> str:
    """Formats a number for a table. A missing or infinite one becomes a dash."""
    return "-" if value is None or not math.isfinite(value) else f"{value + 0.0:.{digits}g}"


class Result:
    """The outcome of a computation, together with the settings that produced it."""

    settings: Settings

    def _summary(self) -> dict[str, Any]:
        raise NotImplementedError

    def columns(self) -> Columns:
        """Returns the arrays as named columns of equal length, ready for `pandas.DataFrame`."""
        raise NotImplementedError

    def summary(self) -> dict[str, Any]:
        """Returns what `--json` prints. It holds plain Python values, and never NaN."""
        result: dict[str, Any] = plain(self._summary() | {"settings": vars(self.settings)})
        return result

    def save(self, path: str | PathLike[str]) -> None:
        """Write the columns and the settings to a .csv or .npz file."""
        save(path, self.settings, self.columns())
