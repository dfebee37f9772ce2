"""Typed equations and their constants, read into the terms of a system."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

from solver.errors import shown
from solver.inputs.expansion import (
    DELTA,
    Expander,
    Jet,
    Monomial,
    Polynomial,
    collected,
    differentiated,
    merged,
    size_of,
    unsupported,
)
from solver.inputs.formula import Formula
from solver.inputs.functions import CONSTANTS, FUNCTIONS
from solver.inputs.notation import GREEK
from solver.inputs.syntax import Node, parse
from solver.inputs.text import ParseError, plain
from solver.inputs.tokens import split_word
from solver.models.equations import Equations, Term

MAX_FIELDS = 6
MAX_CONSTANTS = 12
MAX_COEFFICIENT = 1e15
_DEFINITION = re.compile(r"([A-Za-z]\w*) ?:?==?([^=]*)")
_DERIVATIVE = re.compile("_[xt]", re.IGNORECASE)
_SETTINGS = {"n", "dt", "dx", "length", "origin", "order", "tend", "tmax"}
_RESERVED = {"x", "t", "l", "pi", "frac", *FUNCTIONS}


def definition(statement: str) -> tuple[str, str] | None:
    """The name and the value's text, if this statement gives a constant its value."""
    text = plain(statement)
    match = None if _DERIVATIVE.search(text) else _DEFINITION.fullmatch(text)
    return (match[1], match[2].strip()) if match else None


def _constants(definitions: Sequence[tuple[str, str]]) -> dict[str, float]:
    if len(definitions) > MAX_CONSTANTS:
        raise ParseError(f"it has more than {MAX_CONSTANTS} constants, which is the limit")
    values: dict[str, float] = {}
    for name, text in definitions:
        if name.lower() == DELTA:
            raise ParseError("delta is the setting δ, so set it there, or rename this constant")
        if name.lower() in _RESERVED or name in values:
            raise ParseError(f"{shown(name)} already has a meaning; rename this constant")
        try:
            values[name] = float(Formula(text, list(values))(values))
        except ParseError as cause:
            raise ParseError(
                f"{shown(name)} has no time derivative, nor a value: {cause}"
            ) from None
        if not abs(values[name]) <= MAX_COEFFICIENT:
            raise ParseError(f"{shown(name)} must be a number within ±{MAX_COEFFICIENT:g}")
    return values


def _sides(statement: str) -> list[str]:
    sides = re.split("==?", plain(statement))
    if len(sides) > 2:
        raise ParseError("an equation has one =; put ; between equations")
    return sides


def _evolving(node: Node, in_time: bool = False) -> Iterator[str]:
    """The names under a time derivative."""
    if node.kind == "name" and in_time:
        yield node.value
    for child in node.children:
        yield from _evolving(child, in_time or (node.kind == "derivative" and "t" in node.value))


def _fields(equations: Sequence[str], constants: Sequence[str]) -> list[str]:
    """Words such as `uu` can be split only once the fields are known, so this reads loosely."""

    def split(word: str) -> list[str]:
        if word.lower() in (*FUNCTIONS, "frac", DELTA):
            return [word.lower()]
        prefixes = [name for name in (*constants, DELTA) if word.startswith(name)]
        if word in (*constants, *GREEK) or not prefixes:
            return [word]
        prefix = max(prefixes, key=len)
        rest = word.removeprefix(prefix)
        return [prefix, *split(rest)] if rest[:1].isalpha() else [word]

    trees = (parse(side, split, lambda _: True) for text in equations for side in _sides(text))
    names = dict.fromkeys(name for tree in trees for name in _evolving(tree))
    known = (*constants, DELTA)
    fields = [name for name in names if name not in known and name.lower() not in _RESERVED]
    if not fields:
        raise ParseError("it has no time derivative, such as u_t")
    if len(fields) > MAX_FIELDS:
        raise ParseError(f"it has {len(fields)} fields, and the limit is {MAX_FIELDS}")
    return fields


def _unknown(word: str, fields: Sequence[str], names: Sequence[str]) -> ParseError:
    if word.lower() == "i":
        return ParseError("complex equations are not supported; write the two parts as a system")
    pieces = split_word(word, [*names, "x", "t"]) or []
    if len(pieces) > 1 and pieces[0] in fields:
        return ParseError(f"{shown(word)} is unknown; write a derivative as {pieces[0]}_x")
    if pieces:
        return ParseError(f"a term with {shown(word)} is not supported: coefficients are constant")
    if word.partition("_")[0] in fields:
        return ParseError(f"{shown(word)} is not supported: derivatives are in x and t alone")
    name = shown(word)
    return ParseError(f"{name} is unknown: give it a value, as in '; {name} = 1', or an equation")


def _summands(node: Node) -> Iterator[Node]:
    if node.kind == "chain" and node.value[0] in "+-":
        for child in node.children:
            yield from _summands(child)
    else:
        yield node


class _Reader:
    """Turns one equation into terms, all on its left side."""

    def __init__(self, fields: Sequence[str], constants: Mapping[str, float]) -> None:
        self._fields, self._constants = fields, constants
        self._expand = Expander(fields, constants)
        self.names_read: set[str] = set()

    def _split(self, word: str) -> list[str]:
        names = [*self._fields, *self._constants, DELTA, *CONSTANTS]
        if pieces := split_word(word, names):
            self.names_read.update(pieces)
            return pieces
        raise _unknown(word, self._fields, names)

    def _sizes(self, polynomial: Polynomial) -> dict[tuple[tuple[Jet, ...], float], float]:
        """Each product of jets and power of δ, with the constants put in."""
        sizes: dict[tuple[tuple[Jet, ...], float], float] = defaultdict(float)
        for (jets, names), number in polynomial.items():
            sizes[jets, dict(names).get(DELTA, 0)] += number * size_of(names, self._constants)
        return sizes

    def _culprit(self, trees: Sequence[Node], jets: tuple[Jet, ...]) -> Node:
        typed = (term for tree in trees for term in _summands(tree))
        return next((t for t in typed if any(m.jets == jets for m in self._expand(t))), trees[0])

    def _flux(self, slopes: Polynomial, trees: Sequence[Node]) -> Polynomial:
        """The polynomial whose x-derivative this is. By Euler's identity there is one candidate."""
        flux = collected(
            (Monomial(tuple(Jet(jet.field) for jet in m.jets), m.names), number / len(m.jets))
            for m, number in slopes.items()
        )
        typed, derived = self._sizes(slopes), self._sizes(differentiated(flux, "x"))
        for key, size in list(typed.items()):
            if not math.isclose(size, derived[key], rel_tol=1e-12):
                raise unsupported(self._culprit(trees, key[0]), "is not an x-derivative")
        return flux

    def __call__(self, statement: str) -> list[Term]:
        trees = [parse(side, self._split, self._fields.__contains__) for side in _sides(statement)]
        whole = trees[0] if len(trees) == 1 else Node("chain", "-", tuple(trees), statement)
        terms, slopes = [], {}
        for (jets, names), number in self._expand(whole).items():
            size = number * size_of(names, self._constants)
            order, in_time = sum(jet.x for jet in jets), any(jet.t for jet in jets)
            if not abs(size) <= MAX_COEFFICIENT:
                culprit = shown(self._culprit(trees, jets).text)
                raise ParseError(
                    f"the coefficient of {culprit} must be within ±{MAX_COEFFICIENT:g}"
                )
            if not size:
                continue
            if len(jets) < 2 or not (order or in_time):
                fields = tuple(jet.field for jet in jets)
                terms.append(Term(0, fields, order, in_time, number, names))
            elif order == 1 and not in_time:
                slopes[Monomial(jets, names)] = number
            else:
                raise unsupported(self._culprit(trees, jets))
        for (jets, names), number in self._flux(slopes, trees).items():
            terms.append(Term(0, tuple(jet.field for jet in jets), 1, False, number, names))
        # v_t = (u_x − v)/δ is δ·v_t = u_x − v, which holds at δ = 0 too.
        lowest = min((term.delta_power for term in terms), default=0)
        return [term._replace(names=merged(*term.names, (DELTA, -lowest))) for term in terms]


def _own_fields(rows: Sequence[Sequence[Term]], fields: Sequence[str]) -> Sequence[int]:
    """The field that each equation evolves."""
    if len(rows) != len(fields):
        counts = f"{len(fields)} fields ({', '.join(fields)}) and {len(rows)} equations"
        raise ParseError(f"it has {counts}; each field needs one, with its time derivative")
    evolved = [{t.fields[0] for t in row if t.in_time and not t.order} for row in rows]
    for own in permutations(range(len(fields))):
        if all(field in choices for field, choices in zip(own, evolved, strict=True)):
            return own
    raise ParseError("each equation needs the plain time derivative of its own field, as in u_t")


def read_equations(parts: Sequence[str]) -> Equations:
    """The system that these statements give. Equation i evolves field i; fast fields come last."""
    constants = _constants([found for part in parts if (found := definition(part))])
    typed = [part for part in parts if not definition(part)]
    for part in typed:
        if not _DERIVATIVE.search(plain(part)) and len(typed) > 1:
            raise ParseError(
                f"{shown(part)} is neither an equation nor a constant; the wave goes in initial, "
                "and the domain is periodic, set by origin and length"
            )
    fields = _fields(typed, list(constants))
    reader = _Reader(fields, constants)
    rows = list(map(reader, typed))
    for name in constants.keys() - reader.names_read:
        if name.lower() in _SETTINGS:
            raise ParseError(
                f"{name} would be ignored here, as no equation uses it; it is a setting"
            )
    own = _own_fields(rows, fields)

    def is_fast(row: int) -> bool:
        return all(term.delta_power for term in rows[row] if term.in_time)

    order = sorted(range(len(rows)), key=is_fast)
    place = {own[row]: index for index, row in enumerate(order)}
    terms = []
    for index, row in enumerate(order):
        lead = next(
            t for t in rows[row] if (t.fields, t.order, t.in_time) == ((own[row],), 0, True)
        )
        sign = math.copysign(1, lead.number * size_of(lead.names, constants))
        for term in rows[row]:
            factors = tuple(sorted(place[field] for field in term.fields))
            terms.append(term._replace(equation=index, fields=factors, number=sign * term.number))
    names = tuple(fields[own[row]] for row in order)
    return Equations(names, tuple(terms), tuple(constants.items()))
