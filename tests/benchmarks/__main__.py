"""`make bench`: each row beside its baseline, in one run. Name groups to run only those."""

import os
import platform
import sys

from tests.benchmarks import classroom, numerics, page

GROUPS = {"numerics": numerics.rows, "page": page.rows, "classroom": classroom.rows}

print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
print("| work | Relaxwave | baseline | ratio | target | peak memory |\n|---|---|---|---|---|---|")
for name in sys.argv[1:] or GROUPS:
    for row in GROUPS[name]():
        print(row, flush=True)
