"""The relaxed and the hyperbolic form of any system: both hold first x-derivatives only.

Each form adds unknowns that follow the derivatives of the fields within a time δ, and rewrites
the terms in those unknowns. A form is again a list of terms, so every method can step it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from solver.language.expansion import flat, renamed
from solver.language.polynomials import DELTA, Monomial, Polynomial, jets_of, merged
from solver.language.tree import Jet
from solver.models.equations import Equations, Term
from solver.models.typeset import term_text

_DELTA = ((DELTA, 1.0),)


class NotApplicableError(ValueError):
    """A form that this equation does not have. The message says why."""


def _extended(
    base: Equations, origins: Sequence[tuple[int, str]], terms: Sequence[Term]
) -> Equations:
    """With an unknown added for each field and role. One or two are v and w, as in the paper."""
    letters = [role[0] for _, role in origins]
    defined = dict(base.sums + base.named).values()
    taken = {name.lower() for name in (*base.fields, *dict(base.constants), *defined)}
    names = list("vw"[: len(letters)])
    if len(letters) > 2 or taken.intersection(names):
        names = []
        for letter in letters:
            spare = (f"{letter}{n}" for n in count(1))
            names.append(next(name for name in spare if name not in (*taken, *names)))
    ordered = sorted(terms, key=lambda term: term.equation)
    fields = (*base.fields, *names)
    return replace(
        base, fields=fields, terms=tuple(ordered), typed_latex=(), origins=tuple(origins)
    )


def _with_one_outer_derivative(term: Term) -> Iterator[Term]:
    """A general term, with the others carried out by the chain rule; all of them, over a rate."""
    kept = min(term.order, 0 if term.in_time else 1)
    inside = Polynomial({Monomial(term.factors, term.names, term.order - kept): term.number})
    for monomial, number in flat(inside).items():
        yield Term.general(term.equation, monomial._replace(outer=kept), number)


def relaxed(base: Equations) -> Equations:
    """The paper's recipe: δ·∂ₜq_j = ∂ₓq_{j−1} − q_j, so that q_j follows the j-th derivative.

    In a general term it is applied to each factor.
    """

    def level(jet: Jet, outer: int = 0) -> int:
        return jet.x if jet.t or outer else max(jet.x - 1, 0)

    def lowered(jet: Jet, outer: int = 0) -> Jet:
        return Jet(chain[jet.field, level(jet, outer)], jet.x - level(jet, outer), jet.t)

    def linear_jet(term: Term) -> Jet:
        return Jet(term.fields[0], term.order, term.in_time)

    typed = [
        new
        for t in base.terms
        for new in (_with_one_outer_derivative(t) if jets_of(t.factors) else [t])
    ]
    needs = [(linear_jet(term), 0) for term in typed if term.is_linear]
    needs += [(jet, term.order) for term in typed for jet in jets_of(term.factors)]
    chain = {(field, 0): field for field in range(base.size)}
    terms = []
    for field in range(base.size):
        deepest = max(level(jet, outer) for jet, outer in needs if jet.field == field)
        for j in range(1, deepest + 1):
            chain[field, j] = new = len(chain)
            terms += [
                Term(new, (new,), in_time=True, names=_DELTA),
                Term(new, (chain[field, j - 1],), order=1, number=-1.0),
                Term(new, (new,)),
            ]
    for term in typed:
        if term.is_linear:
            jet = lowered(linear_jet(term))
            term = term._replace(fields=(jet.field,), order=jet.x)
        terms.append(
            term._replace(factors=renamed(term.factors, partial(lowered, outer=term.order)))
        )
    return _extended(base, [(field, f"q{j}") for field, j in chain if j], terms)


def _check_hyperbolic(base: Equations) -> None:
    """Its energy cannot grow only if each even term damps and each mixed term adds to the mass."""
    for term in base.nonlocal_terms:
        name = term_text(base, term)
        raise NotApplicableError(f"{name} is nonlocal, so no system of first order stands for it")
    for term in base.general:
        if term.highest_order > 1 and not term.is_source:
            name = term_text(base, term)
            kind = (
                "a nonlinear term" if term in base.nonlinear else "a varying coefficient in a term"
            )
            raise NotApplicableError(f"no general rule covers {kind} such as {name}")
    groups: dict[tuple[int, bool], list[Term]] = defaultdict(list)
    for term in base.linear:
        if term.in_time and term.order % 2:
            name = term_text(base, term)
            raise NotApplicableError(f"it has no place for the odd mixed derivative in {name}")
        if term.order and not term.order % 2:
            groups[term.order, term.in_time].append(term)
    for (order, _), terms in groups.items():
        matrix = np.zeros((base.size, base.size))
        for term in terms:
            matrix[term.equation, term.fields[0]] += (-1) ** (order // 2) * base.coefficient(
                term, 1
            )
        if np.linalg.eigvalsh(matrix + matrix.T)[0] < -1e-12 * np.abs(matrix).max():
            names = " and ".join(term_text(base, term) for term in terms)
            raise NotApplicableError(
                f"{names} can feed energy in, and in that form it would grow at about 1/δ"
            )


def _with_unit_mass(base: Equations) -> Equations:
    """Divides each equation by its rate's coefficient, so that its scale does not change δ."""
    rates = (t for t in base.linear if t.in_time and (t.fields[0], t.order) == (t.equation, 0))
    leads = {term.equation: term for term in rates if not term.delta_power}
    terms = []
    for term in base.terms:
        if lead := leads.get(term.equation):
            names = merged(*term.names, *((name, -power) for name, power in lead.names))
            term = term._replace(number=term.number / lead.number, names=names)
        terms.append(term)
    return replace(base, terms=tuple(terms))


def hyperbolic(base: Equations) -> Equations:
    """Pairs q_i, p_i, coupled skew-symmetrically; q_i follows the i-th derivative.

    A term of order 2i or 2i + 1 moves to the equation of q_i, and comes back through p_i.
    """
    _check_hyperbolic(base)
    base = _with_unit_mass(base)
    q = {(field, 0): field for field in range(base.size)}
    terms, origins = [], list[tuple[int, str]]()
    for field in range(base.size):
        touching = (t for t in base.linear if field in (t.equation, t.fields[0]))
        for i in range(1, max(term.order // 2 for term in touching) + 1):
            q[field, i] = new = base.size + len(origins)
            p, below = new + 1, q[field, i - 1]
            origins += [(field, f"q{i}"), (field, f"p{i}")]
            terms += [
                Term(p, (p,), in_time=True, names=_DELTA),
                Term(p, (new,), number=-1.0),
                Term(p, (below,), order=1),
                Term(new, (p,)),
                Term(below, (p,), order=1),
            ]
    moved = []
    for term in base.terms:
        if i := term.order // 2 * term.is_linear:
            term = term._replace(
                equation=q[term.equation, i],
                fields=(q[term.fields[0], i],),
                order=term.order % 2,
                number=(-1) ** i * term.number,
            )
        moved.append(term)
    has_mass = {t.equation for t in moved if t.in_time and t.fields == (t.equation,)}
    added = [new for new in q.values() if new >= base.size]
    masses = [Term(new, (new,), 0, True, names=_DELTA) for new in added if new not in has_mass]
    return _extended(base, origins, [*masses, *moved, *terms])


DERIVATIONS: dict[str, Callable[[Equations], Equations]] = {
    "classical": lambda base: base,
    "relaxed": relaxed,
    "hyperbolic": hyperbolic,
}
