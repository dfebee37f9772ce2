"""Reads a table from CSV text, either as it was exported or as a spreadsheet saved it again.

A spreadsheet may change the separator, the decimal mark and the words for true and false, and its
user may add a title or a row of totals. `read_table` finds the header and splits the cells.
`typed_columns` then converts each column, and refuses whatever could be read in two ways.
"""

import csv
import math
import re
import unicodedata
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.errors import shown
from solver.results.decoding import LineError

# The cell of the settings may hold an initial wave of a million samples.
_LONGEST_CELL = 2**28
_SEPARATORS = ",;\t|"
_ABSENT = {"", "-", "na", "n/a", "#n/a", "#nv", "null"}
# A spreadsheet writes these in its user's language.
_TRUTHS = dict.fromkeys(["true", "wahr", "vrai", "vero", "verdadero", "verdadeiro", "waar"], True)
_TRUTHS |= dict.fromkeys(["false", "falsch", "faux", "falso", "onwaar"], False)
_TOTAL = re.compile(r"(grand )?(totals?|sum|average|mean):?", re.IGNORECASE)
_DASHES = str.maketrans("−–—", "---")
_DECIMAL = re.compile(r"[-+−]?\d*([.,])\d+([eE][-+−]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")


class TextTable(NamedTuple):
    """The cells of a table, still as text."""

    lines: list[int]  # of each row in the file
    cells: dict[str, list[str]]  # by column


def _header(line: str, separator: str, required: Collection[str]) -> list[str] | None:
    """Returns the column names in this line, or None if the required ones are not among them."""
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    names = [cell.strip() for cell in cells]
    # A field may be named in capitals, so case is undone only where it was plainly changed.
    restored = [re.sub(r"[\s-]+", "_", name.lower()) for name in names]
    return next(
        (spelling for spelling in (names, restored) if set(required) <= set(spelling)), None
    )


def read_table(text: str, required: Collection[str]) -> TextTable | None:
    """Reads the rows under the first line that has the required names.

    Returns None if no line has them.
    """
    lines, usual_limit = text.split("\n"), csv.field_size_limit(_LONGEST_CELL)
    try:
        for number, line in enumerate(lines, 1):
            for separator in _SEPARATORS if len(line) < usual_limit else ():
                if names := _header(line, separator, required):
                    return _rows(lines[number:], number, names, separator)
    finally:
        csv.field_size_limit(usual_limit)
    return None


def _rows(lines: list[str], header_line: int, names: list[str], separator: str) -> TextTable:
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        raise LineError(header_line, f"two columns are named {shown(twice)}.")
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=True)
    places: list[int] = []
    columns: list[list[str]] = [[] for _ in names]
    line = header_line + 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells[len(names) :]):
                raise LineError(line, f"it has {len(cells)} cells under {len(names)} names.")
            if any(cells):
                places.append(line)
                cells += [""] * (len(names) - len(cells))  # Excel drops empty ones at the end
                for column, cell in zip(columns, cells, strict=False):
                    column.append(cell)
            line = header_line + reader.line_num + 1
    except csv.Error:
        raise LineError(line, "its quotation marks do not pair up.") from None
    named = enumerate(zip(names, columns, strict=True), 1)
    return TextTable(places, {name or f"column {i}": c for i, (name, c) in named if name or any(c)})


def number(cell: str) -> float | None:
    """Reads a number with either decimal mark.

    Returns NaN for a cell that marks a missing value, and None for one that is not a number.
    """
    try:
        return float(cell)
    except ValueError:
        plain = unicodedata.normalize("NFKC", cell).translate(_DASHES).lower()
    try:
        return math.nan if plain in _ABSENT else float(plain.replace(",", "."))
    except ValueError:
        return None


def _check_marks(table: TextTable) -> None:
    """Refuses a cell such as 1,234 unless the file's other numbers show it to be a decimal."""
    if not any("," in cell for cells in table.cells.values() for cell in cells):
        return
    certain = {
        decimal[1]
        for cells in table.cells.values()
        for cell in cells
        if (decimal := _DECIMAL.fullmatch(cell)) and not _MAYBE_THOUSANDS.fullmatch(cell)
    } or {"."}
    for name, cells in table.cells.items():
        for line, cell in zip(table.lines, cells, strict=True):
            if (doubtful := _MAYBE_THOUSANDS.fullmatch(cell)) and certain != {doubtful[1]}:
                cause = "may have a decimal mark or a thousands separator; save without the latter."
                raise LineError(line, f"{cell} in column {shown(name)} {cause}")


def _check_rows(table: TextTable) -> None:
    """Refuses rows of units, notes or totals, which would otherwise pass for data."""
    for line, row in zip(table.lines, zip(*table.cells.values(), strict=True), strict=False):
        first = next((cell for cell in row if cell), "")
        has_value = any(_is_figure(cell) or cell.lower() in _TRUTHS for cell in row)
        if _TOTAL.fullmatch(first) or (first and not has_value):
            raise LineError(line, f"the row that begins {shown(first)} is not data; delete it.")


def _is_figure(cell: str) -> bool:
    value = number(cell)
    return value is not None and not math.isnan(value)


def _column(name: str, cells: list[str], lines: list[int]) -> NDArray[Any]:
    numbers = [number(cell) for cell in cells]
    if None not in numbers:
        return np.array(numbers, float)
    values: list[Any] = [_TRUTHS.get(cell.lower()) for cell in cells]
    kind = "true or false"
    if set(values) == {None}:
        if not any(map(_is_figure, cells)) and any(cell[:1].isalpha() for cell in cells):
            return np.array(cells)
        values, kind = numbers, "a number"
    if None in values:
        row = values.index(None)
        raise LineError(lines[row], f"{shown(cells[row])} in column {shown(name)} is not {kind}.")
    return np.array(values)


def typed_columns(table: TextTable) -> dict[str, NDArray[Any]]:
    """Converts each column to numbers, truth values or text.

    A stray cell of another kind is refused, so that it never changes the type of its column.
    """
    _check_rows(table)
    _check_marks(table)
    return {name: _column(name, cells, table.lines) for name, cells in table.cells.items()}
