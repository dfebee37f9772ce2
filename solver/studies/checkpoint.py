"""The finished cells of a sweep, a JSON line each, so that an interrupted one can continue."""

import json
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from solver.errors import refusal
from solver.settings import DEFAULTS, Settings

_HEADER = '{"relaxwave_sweep_checkpoint": 1}'


class Checkpoint:
    """Each line carries its whole settings, so a cell is never reused for another sweep."""

    def __init__(self, path: str | PathLike[str] | None, width: int) -> None:
        self._path = None if path is None else Path(path)
        self._saved: dict[Settings, list[Any]] = {}
        if self._path is None:
            return
        self._path.touch()
        lines = self._path.read_text(encoding="utf-8", errors="replace").splitlines()
        if not lines:
            self._path.write_text(_HEADER, encoding="utf-8")
        elif lines[0] != _HEADER:
            raise refusal("checkpoint", path, "the file exists and is not a sweep checkpoint.")
        for line in lines[1:]:
            with suppress(ValueError, TypeError):  # a line torn by the interruption
                settings, cell = json.loads(line)
                if len(cell) == width:
                    self._saved[DEFAULTS.replace(**settings)] = cell

    def get(self, settings: Settings) -> list[Any] | None:
        return self._saved.get(settings)

    def add(self, settings: Settings, cell: Sequence[Any]) -> None:
        if self._path:
            with self._path.open("a", encoding="utf-8") as file:
                # The newline comes first, to close off a torn line.
                file.write("\n" + json.dumps([vars(settings), cell]))
