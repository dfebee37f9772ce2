"""Typed equations, read into a real system of first order in time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count, permutations
from typing import NamedTuple

from solver.errors import shown
from solver.language.expansion import Expander, whole_sum
from solver.language.formula import Vocabulary
from solver.language.polynomials import DELTA, SUM, Call, Jet, Polynomial, jets_of, merged, size_of
from solver.language.program import UniformValues
from solver.language.syntax import Node
from solver.language.text import ParseError
from solver.language.writing import IMAGINARY_PART, RATE, REAL_PART
from solver.models.declarations import MAX_COEFFICIENT, Declarations
from solver.models.equations import Equations, Term, shifted_field
from solver.models.terms import terms_of
from solver.models.typeset import term_text

MAX_FIELDS = 6


class Reading(NamedTuple):
    equations: Equations  # equation i evolves field i, and the fast fields come last
    vocabulary: Vocabulary


def _unused(name: str, taken: Sequence[str]) -> str:
    return next(new for n in count() if (new := f"{name}{n or ''}") not in taken)


class _System:
    """Real unknowns, and a polynomial for each real equation."""

    def __init__(self, declared: Declarations) -> None:
        """A field is complex if an equation that evolves it has an imaginary part."""
        self._declared = declared
        found: set[str] = set()
        while True:
            rows = self._expanded(found)
            evolved = {jet.field for row in rows if row.imag for jet in row.jets() if jet.t}
            needed = {name for name, own in self.places.items() if evolved.intersection(own)}
            if needed <= found:
                break
            found |= needed
        parts = [(row.real, row.imag) if row.imag else (row,) for row in rows]
        self.rows = [part for both in parts for part in both]
        self.typed_at = [place for place, both in enumerate(parts) for _ in both]
        self.rates: dict[int, int] = {}  # the unknown that is each field's rate, if it needs one
        self._reduce()

    def _new_unknown(self, name: str) -> int:
        taken = (*self.names, *self._declared.constants, *self._declared.texts)
        self.names.append(_unused(name, taken))
        return len(self.names) - 1

    def _expanded(self, complex_fields: set[str]) -> list[Polynomial]:
        declared = self._declared
        self.names: list[str] = []
        self.places: dict[str, tuple[int, ...]] = {}
        values = {}
        for name in declared.fields:
            suffixes = (REAL_PART, IMAGINARY_PART) if name in complex_fields else ("",)
            self.places[name] = tuple(self._new_unknown(name + suffix) for suffix in suffixes)
            real, *imaginary = (Polynomial.of(Jet(place)) for place in self.places[name])
            values[name] = real + imaginary[0] * 1j if imaginary else real
        self.expand = expand = Expander(values, declared.constants)
        for name, tree in declared.definitions.items():
            expand.values[name] = expand(tree)
        return [
            expand(left) - expand(*right) if right else expand(left)
            for left, *right in declared.equations
        ]

    def _reduce(self) -> None:
        """A field with a second time derivative gets its first as a further unknown."""
        second = {jet.field for row in self.rows for jet in row.jets() if jet.t == 2}
        for name, own in list(self.places.items()):
            if second.intersection(own):
                self.rates |= {place: self._new_unknown(self.names[place] + RATE) for place in own}
                self.places[f"{name}_t"] = tuple(self.rates[place] for place in own)
        self.rows = [row.renamed(self.first_order) for row in self.rows]
        for field, rate in self.rates.items():
            self.rows.append(Polynomial.of(Jet(field, t=1)) - Polynomial.of(Jet(rate)))

    def first_order(self, jet: Jet) -> Jet:
        is_replaced = jet.t and jet.field in self.rates
        return Jet(self.rates[jet.field], jet.x, jet.t - 1) if is_replaced else jet

    def check_counts(self) -> None:
        declared, size = self._declared, len(self.names)
        if size > MAX_FIELDS:
            real = " real" * (size > len(declared.fields))
            raise ParseError(f"it has {size}{real} fields, and the limit is {MAX_FIELDS}")
        if len(self.rows) != size:
            fields = f"{len(declared.fields)} fields ({', '.join(declared.fields)})"
            raise ParseError(
                f"it has {fields} and {len(declared.equations)} equations; each name under a "
                "time derivative needs an equation of its own, or a value"
            )

    def typed_term(self, row: int) -> str:
        """The summand, as it was typed, that gave a term whose coefficient is too large."""
        sides = self._declared.equations[self.typed_at[row]]

        def is_too_large(node: Node) -> bool:
            sizes = (
                n * size_of(m.names, self._declared.constants) for m, n in self.expand(node).items()
            )
            return not all(abs(size) <= MAX_COEFFICIENT for size in sizes)

        summands = [node for side in sides for node in _summands(side)]
        return shown(next(filter(is_too_large, summands), sides[0]).text)


def _summands(node: Node) -> list[Node]:
    if node.kind == "chain" and node.value[0] in "+-":
        return [summand for child in node.children for summand in _summands(child)]
    return [node]


def _not_at_rest(equations: Equations, what: str, field: int) -> ParseError:
    name, taken = equations.fields[field], (*equations.fields, *dict(equations.constants))
    new = _unused("eta", taken)
    return ParseError(
        f"{what} at rest, where every field is 0. Shift the field by a definition, as in "
        f"'; {name} = 1 + {new}'"
    )


def _check_terms(equations: Equations, system: _System) -> None:
    constants = dict(equations.constants)
    for term in equations.terms:
        if not abs(float(equations.coefficient(term, 1))) <= MAX_COEFFICIENT:
            culprit = system.typed_term(term.equation)
            raise ParseError(f"the coefficient of {culprit} must be within ±{MAX_COEFFICIENT:g}")
    for divisor, node in system.expand.divisors:
        if not abs(UniformValues([divisor], constants)()[0]) > 0:
            what = f"the term {shown(node.text)} is undefined"
            raise _not_at_rest(equations, what, divisor.jets()[0].field)
    for term in equations.general:
        name, product = shown(term_text(equations, term._replace(number=1.0))), term.product
        rates = [(atom, p) for atom, p in term.factors if any(j.t for j in jets_of(((atom, p),)))]
        if [(type(atom), power) for atom, power in rates] not in ([], [(Jet, 1)]):
            raise ParseError(
                f"the term {name} is not supported: time derivatives must enter linearly"
            )
        slopes = [product.partial(jet) for jet in product.jets()]
        value, *slopes_at_rest = UniformValues([product, *slopes], constants)()
        if not all(abs(size) <= MAX_COEFFICIENT for size in (value, *slopes_at_rest)):
            fault = "has no finite slope" if math.isfinite(value) else "is undefined"
            raise _not_at_rest(equations, f"the term {name} {fault}", product.jets()[0].field)


def _own_fields(equations: Equations) -> Sequence[int]:
    """The field that each equation evolves."""
    plain = {(t.equation, t.fields[0]) for t in equations.linear if t.in_time and not t.order}
    for own in permutations(range(equations.size)):
        if plain.issuperset(enumerate(own)):
            return own
    raise ParseError(
        "each equation needs the plain time derivative of its own field, as in u_t, with a "
        "coefficient that is not zero at rest"
    )


def _divisors(system: _System, renamed: Callable[[Jet], Jet]) -> tuple[Call, ...]:
    """The sums of undifferentiated fields that it divides by, even where they have cancelled."""
    inverses = (divisor.renamed(renamed) ** -1 for divisor, _ in system.expand.divisors)
    atoms = (
        atom for inverse in inverses for m in inverse for atom, power in m.factors if power < 0
    )
    sums = (atom for atom in atoms if isinstance(atom, Call) and atom.function == SUM)
    return tuple(dict.fromkeys(s for s in sums if not any(j.x or j.t for j in s.argument.jets())))


def _arranged(equations: Equations, system: _System, declared: Declarations) -> Reading:
    """In the order of the typed equations, each with a positive rate of its own field."""
    own = _own_fields(equations)
    rates = [term for term in equations.linear if term.in_time]

    def rank(row: int) -> tuple[bool, int, int]:
        is_fast = all(term.delta_power for term in rates if term.equation == row)
        typed_row = own.index(system.rates.get(own[row], own[row]))
        return is_fast, system.typed_at[min(typed_row, len(system.typed_at) - 1)], own[row]

    order = sorted(range(equations.size), key=rank)
    place = {own[row]: index for index, row in enumerate(order)}

    def moved(jet: Jet) -> Jet:
        jet = system.first_order(jet)
        return jet._replace(field=place[jet.field])

    terms = []
    for index, row in enumerate(order):
        lead = next(t for t in rates if (t.equation, t.fields, t.order) == (row, (own[row],), 0))
        sign = math.copysign(1, equations.coefficient(lead, 1))
        for term in (term for term in equations.terms if term.equation == row):
            terms.append(term.renumbered(place)._replace(equation=index, number=sign * term.number))
    defined = {name: system.expand.values[name].renamed(moved) for name in declared.texts}
    sums = {whole: name for name, value in defined.items() if (whole := whole_sum(value))}
    is_reshaped = equations.general or declared.texts or equations.size > len(declared.fields)
    arranged = replace(
        equations,
        fields=tuple(equations.fields[own[row]] for row in order),
        terms=tuple(terms),
        divisors=_divisors(system, moved),
        sums=tuple(sums.items()),
        typed_latex=declared.latex() if is_reshaped else (),
    )
    places = {name: tuple(place[p] for p in found) for name, found in system.places.items()}
    fields = tuple(sorted(places.items(), key=lambda item: item[1]))
    shifts = tuple(
        (
            name,
            arranged.fields[field],
            float(UniformValues([whole.argument], declared.constants)()[0]),
        )
        for whole, name in sums.items()
        if (field := shifted_field(whole)) is not None
    )
    return Reading(arranged, Vocabulary(fields, tuple(declared.texts.items()), shifts))


def read_equations(parts: Sequence[str]) -> Reading:
    """The system that these statements give."""
    declared = Declarations(parts)
    system = _System(declared)
    system.check_counts()
    terms: list[Term] = []
    for row, polynomial in enumerate(system.rows):
        found = terms_of(polynomial, row, declared.constants)
        # v_t = (u_x − v)/δ is δ·v_t = u_x − v, which holds at δ = 0 too.
        lowest = min((term.delta_power for term in found), default=0)
        terms += [term._replace(names=merged(*term.names, (DELTA, -lowest))) for term in found]
    equations = Equations(tuple(system.names), tuple(terms), tuple(declared.constants.items()))
    _check_terms(equations, system)
    return _arranged(equations, system, declared)
