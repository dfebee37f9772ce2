"""The centre of a sphere or a cylinder: a term in u_x/x, on a domain that starts at x = 0.

Symmetry makes u_x zero there, and u_x/x is then u_xx. However the equation was spelled, it is
written out as u_t = u_xx + m·u_x/x is, and no coefficient is ever evaluated at 0 itself.
"""

from dataclasses import replace

import numpy as np

from solver.errors import refusal
from solver.language.expansion import flat
from solver.language.polynomials import Factors, Monomial, Polynomial, collected, jets_of
from solver.language.text import ParseError
from solver.language.tree import Coefficient, Jet
from solver.models.conditions import Condition
from solver.models.equations import Equations
from solver.models.model import Model
from solver.models.terms import Term, terms_of
from solver.models.uniform import UniformValues
from solver.space.protocol import BESIDE_CENTRE

_FURTHER = 1e4  # how a coefficient behaves at 0 is told from two places, this many times apart


def _known(term: Term) -> Factors:
    return tuple(factor for factor in term.factors if isinstance(factor[0], Coefficient))


def _near_zero(equations: Equations, term: Term) -> list[float]:
    """The size of its coefficient at x = 0, just beside that, and a little further out."""
    x = equations.place[1] * BESIDE_CENTRE * np.array([0, 1, _FURTHER])
    coefficient = UniformValues([Monomial(_known(term)).tree], equations.numbers)
    return [*np.abs(coefficient((), {"x": x})[0])]


def _weight(equations: Equations, row: int) -> Factors:
    """The factor of the only rate in this equation, if it is 0 at x = 0, as in x²·u_t."""
    rate, *others = (term for term in equations.terms if term.equation == row and term.in_time)
    return () if others or not _known(rate) or _near_zero(equations, rate)[0] else _known(rate)


def _written_out(equations: Equations, row: int) -> list[Term]:
    """One equation with no outer derivatives, and divided by its weight."""
    terms = (term for term in equations.terms if term.equation == row)
    whole = flat(collected((Monomial(t.all_factors, t.names, t.order), t.number) for t in terms))
    inverse = Monomial(tuple((atom, -power) for atom, power in _weight(equations, row)))
    return terms_of(whole * Polynomial({inverse: 1.0}), row, dict(equations.constants))


def _is_a_centre(equations: Equations) -> bool:
    """Whether some terms grow as 1/x, each beside a slope, and each as in u_xx + m·u_x/x, m > 0."""
    are_tamed = []
    for term in equations.general:
        _, nearer, near = _near_zero(equations, term)
        slopes = sum(power for atom, power in term.factors if isinstance(atom, Jet) and atom.x == 1)
        if not nearer <= 2 * near:
            are_tamed.append(nearer <= 2 * near * _FURTHER**slopes)
    beside = replace(equations, place=(BESIDE_CENTRE * equations.place[1], equations.place[1]))
    sizes = np.zeros((3, equations.size, equations.size))
    for term in beside.linear:
        sizes[term.order, term.equation, term.fields[0]] += beside.coefficient(term, 1)
    return bool(are_tamed and all(are_tamed) and (sizes[1] * sizes[2] >= 0).all())


def with_centre(model: Model) -> Model:
    """The same model on a domain that starts at 0, marked as having a centre if it has one."""
    typed, rows = model.equations, range(len(model.fields))
    is_finite = np.isfinite([_near_zero(typed, term)[0] for term in typed.general]).all()
    is_regular = is_finite and not any(_weight(typed, row) for row in rows)
    if is_regular or max(term.highest_order for term in typed.terms) != 2:
        return model
    try:
        equations = replace(typed, terms=tuple(t for row in rows for t in _written_out(typed, row)))
    except ParseError as cause:
        raise refusal("model", model.text, f"{cause}.") from None
    equations = replace(equations, has_centre=_is_a_centre(equations))
    return replace(model, forms={**model.forms, "classical": equations})


def with_symmetry(model: Model, given: list[Condition], has_ends: bool) -> list[Condition]:
    """These conditions, with the zero slopes of a centre if it has one. Raises ParseError."""
    if not model.equations.has_centre:
        return given
    terms, rates = model.equations.terms, dict(model.rates).values()
    sloped = {jet.field for t in terms for jet in jets_of(t.all_factors) if t.order or jet.x}
    slopes = [Jet(field, 1) for field in sorted(sloped.difference(rates))]
    typed, name = (one for one in given if one.side == 0), next(iter(model.names))
    are_slopes = all(c.data == 0 and not c.weights[1:] and c.weights[0][0] in slopes for c in typed)
    if not (has_ends and are_slopes):
        raise ParseError(
            "the equation is not finite at x = 0, unless that is the centre of a sphere or a "
            f"cylinder, where {name}_x = 0. Give conditions for the surface alone, as in "
            f"right: {name} = 0, or move origin to leave the centre out"
        )
    return [*(Condition(0, ((jet, 1.0),)) for jet in slopes), *(one for one in given if one.side)]


def has_pole(equations: Equations, leaf: Coefficient) -> bool:
    """Whether this coefficient is not finite at the centre, so that no grid could resolve it."""
    return not np.isfinite(_near_zero(equations, Term(0, (), factors=((leaf, 1.0),)))[0])
