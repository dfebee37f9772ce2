"""Counts the Python statements of the product: `python -m tests.benchmarks.size [FOLDER]`."""

import ast
import sys
from pathlib import Path


def statements(source):
    """Every statement at any depth, but for imports and docstrings."""
    return sum(
        isinstance(node, ast.stmt)
        and not isinstance(node, ast.Import | ast.ImportFrom)
        and not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
        for node in ast.walk(ast.parse(source))
    )


def counts(root=Path(__file__).parents[2]):
    return {
        package: sum(statements(path.read_text("utf-8")) for path in (root / package).rglob("*.py"))
        for package in ("solver", "app")
    }


if __name__ == "__main__":
    sizes = counts(*map(Path, sys.argv[1:]))
    print(
        *(f"{name}: {count:,}" for name, count in sizes.items()),
        f"in all: {sum(sizes.values()):,}",
        sep="\n",
    )
