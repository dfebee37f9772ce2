"""What every result can do: summarise itself, list its arrays, and save them."""

import math
from os import PathLike
from typing import Any

import numpy as np

from solver.results.exports import Columns, save
from solver.settings import Settings


def plain(value: Any) -> Any:
    """The same data in strict JSON's types, with None for what is not finite."""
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
    """Rows of cells as a plain-text table."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def figure(value: float | None, digits: int = 6) -> str:
    """A number for a table; a dash where there is none."""
    return "-" if value is None or not math.isfinite(value) else f"{value + 0.0:.{digits}g}"


class Result:
    settings: Settings

    def _summary(self) -> dict[str, Any]:
        raise NotImplementedError

    def columns(self) -> Columns:
        """The arrays as equally long named columns, ready for `pandas.DataFrame`."""
        raise NotImplementedError

    def summary(self) -> dict[str, Any]:
        """What `--json` prints: plain Python values, never NaN."""
        result: dict[str, Any] = plain(self._summary() | {"settings": vars(self.settings)})
        return result

    def save(self, path: str | PathLike[str]) -> None:
        """Write the columns and the settings to a .csv or .npz file."""
        save(path, self.settings, self.columns())
