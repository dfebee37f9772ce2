"""Names that stand for expressions, as `h = d + eta`, in equations and waves alike."""

import re
from collections.abc import Callable, Iterable, Mapping

from solver.errors import shown
from solver.language.functions import FUNCTIONS, OPERATORS, RESERVED_FUNCTIONS
from solver.language.syntax import Node
from solver.language.text import ParseError

MAX_DEFINITIONS = 24
RESERVED = {"pi", "frac", *RESERVED_FUNCTIONS}


def in_order(
    names: Iterable[str], texts: Mapping[str, str], read: Callable[[str], Node]
) -> dict[str, Node]:
    """The trees of the definitions that these names need, each after those that it uses."""
    if len(texts) > MAX_DEFINITIONS:
        raise ParseError(f"it has more than {MAX_DEFINITIONS} definitions, which is the limit")
    trees: dict[str, Node] = {}

    def add(name: str, users: tuple[str, ...]) -> None:
        if name in users:
            raise ParseError(f"{shown(name)} is defined in terms of itself")
        if name in texts and name not in trees:
            tree = read(texts[name])
            for used in tree.names():
                add(used, (*users, name))
            trees[name] = tree

    for name in names:
        add(name, ())
    return trees


def unknown_function(word: str, text: str) -> ParseError | None:
    """For an unknown word that this text uses as a function or an operator, or differentiates."""
    name = shown(word)
    if word.lower() in OPERATORS and word.lower() not in ("dx", "dt"):
        return ParseError(f"{name} is a derivative, and needs parentheses: {name}(u)")
    if re.search(rf"\b{re.escape(word)}_[xt]", text):
        return ParseError(
            f"{name} is unknown: it is differentiated, so it needs an equation or a definition"
        )
    if re.search(rf"\b{re.escape(word)} ?(\^ ?\S+? ?)?[(\[{{]", text):
        return ParseError(
            f"{name} is unknown as a function or an operator; for a product, write {name}*(…). "
            f"The functions are {', '.join(FUNCTIONS)}"
        )
    return None
