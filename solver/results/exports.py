"""Exported files: plain columns, with the settings that made them and a format version."""

import csv
import io
import json
import os
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, repeat
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solver.errors import refusal
from solver.settings import DEFAULTS, Settings

Columns: TypeAlias = dict[str, NDArray[Any]]

FORMAT_VERSION = 1
SUFFIXES = (".csv", ".npz")
_METADATA = ("format_version", "settings")


class Export(NamedTuple):
    settings: Settings
    columns: Columns


def checked_path(path: str | PathLike[str], suffixes: Sequence[str] = SUFFIXES) -> Path:
    """Refuse a destination that cannot work, before any long computation."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        listed = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise refusal("out", path, f"the file name must end in {listed}.")
    if not target.parent.is_dir():
        raise refusal("out", path, "its folder does not exist.")
    if target.is_dir():
        raise refusal("out", path, "it is a folder.")
    if not os.access(target.parent, os.W_OK):
        raise refusal("out", path, "its folder cannot be written to.")
    return target


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A temporary path that becomes `target` only once it is written whole."""
    partial = target.with_name(f".{target.stem}.{os.getpid()}.partial{target.suffix}")
    try:
        yield partial
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def csv_text(settings: Settings, columns: Columns) -> str:
    """One header row and no comments, so that it opens anywhere without options.

    The settings are one JSON cell in the first row. It starts with a brace, so no spreadsheet
    takes a typed formula such as -sin(x) for one of its own.
    """
    cells = [["" if cell != cell else cell for cell in c.tolist()] for c in columns.values()]
    metadata = chain([(FORMAT_VERSION, json.dumps(vars(settings)))], repeat(("", "")))
    rows = list(zip(*cells, strict=True)) or [("",) * len(cells)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, *_METADATA])
    writer.writerows([*row, *extra] for row, extra in zip(rows, metadata, strict=False))
    return text.getvalue()


def save(path: str | PathLike[str], settings: Settings, columns: Columns) -> None:
    target = checked_path(path)
    with replacing(target) as partial, partial.open("wb") as file:
        if target.suffix.lower() == ".csv":
            file.write(csv_text(settings, columns).encode())
        else:
            arrays: dict[str, Any] = columns
            np.savez(
                file, **arrays, format_version=FORMAT_VERSION, settings=json.dumps(vars(settings))
            )


def _column(cells: list[str]) -> NDArray[Any]:
    if set(cells) <= {"True", "False"}:
        return np.asarray(np.array(cells) == "True")
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells)


def load(path: str | PathLike[str]) -> Export:
    """Read an exported .csv or .npz file back, as (settings, columns)."""
    try:
        if Path(path).suffix.lower() == ".npz":
            with np.load(path) as archive:
                columns = dict(archive)
            version, settings = (columns.pop(name).item() for name in _METADATA)
        else:
            with open(path, encoding="utf-8-sig", newline="") as file:
                table = {name: rest for name, *rest in zip(*csv.reader(file), strict=True)}
            version, settings = (table.pop(name)[0] for name in _METADATA)
            columns = {name: _column(cells) for name, cells in table.items()}
        version, values = float(version), dict(json.loads(settings))
    except (KeyError, IndexError, TypeError, ValueError, EOFError, csv.Error, zipfile.BadZipFile):
        raise refusal("path", path, "it is not a file as Relaxwave exported it.") from None
    if version > FORMAT_VERSION:
        raise refusal("path", path, f"its format {version:g} needs a newer Relaxwave.")
    return Export(DEFAULTS.replace(**values), columns)
