"""`make bench`: each row beside its baseline, in one run.

A group is a module here with a function `rows`. Name groups to run only those, or one of their
functions with its arguments: `numerics`, `classroom.scaling_row`, `classroom.own_rows:overview,40`.
"""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path

from tests.benchmarks.measure import Row

GROUPS = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[a-z]*.py")
    if "\ndef rows(" in path.read_text(encoding="utf-8")
)


def rows_of(name):
    place, _, arguments = name.partition(":")
    group, _, function = place.partition(".")
    if group not in GROUPS:
        sys.exit(f"{group} is not a group; they are {', '.join(GROUPS)}.")
    values = [int(word) if word.isdecimal() else word for word in arguments.split(",") if word]
    found = getattr(import_module(f"tests.benchmarks.{group}"), function or "rows")(*values)
    return [found] if isinstance(found, Row) else found


print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
print("| work | Relaxwave | baseline | ratio | target | peak memory |\n|---|---|---|---|---|---|")
for name in sys.argv[1:] or GROUPS:
    for row in rows_of(name):
        print(row, flush=True)
