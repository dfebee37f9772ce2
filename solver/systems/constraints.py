"""The conditions at the ends as C·z = g(t), on the unknowns of one form.

They are imposed by projection: a step adds whatever multiple of `directions` makes them hold. With
derivatives that sum by parts, and directions H⁻¹Cᵀ, that feeds no energy in. Where
projection would lose mass or make a mode grow, a condition is put in the boundary term that summing
by parts leaves.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from solver.arrays import Real
from solver.language.calculus import simplified_with
from solver.language.expansion import flat
from solver.language.polynomials import Monomial, Polynomial, jets_of
from solver.language.program import Program
from solver.language.text import ParseError
from solver.language.tree import Jet
from solver.models.conditions import Condition, Ends
from solver.models.equations import Equations
from solver.space.operators import Operators, Sealed, Sparse, joined


def _is_narrow(form: Equations, field: int) -> bool:
    """Whether the highest derivative of this field is a power of D₂, or (a·u_x)_x."""

    def orders() -> Iterator[tuple[int, bool]]:
        for term in form.terms:
            if term.is_linear and term.fields[0] == field:
                yield term.order, True
            for jet in (jet for jet in jets_of(term.factors) if jet.field == field):
                is_diffusion = (term.order, jet.x) == (1, 1) and term not in form.nonlinear
                yield term.order + jet.x, is_diffusion or not (term.order and jet.x)

    order, is_one_operator = max(orders())
    return is_one_operator and order % 2 == 0


def _direction(form: Equations, condition: Condition, delta: float) -> Condition:
    """How a condition that mixes fields shares its move among them, so as to feed no energy in.

    Mostly a factor for each equation makes the first derivatives symmetric, and gives the energy.
    Otherwise, as for a gas, the energy is the sum of the squares of the characteristics.
    """
    mass, couplings = np.zeros((2, form.size, form.size))
    for term in (term for term in form.linear if term.order + term.in_time == 1):
        matrix = mass if term.in_time else couplings
        matrix[term.equation, term.fields[0]] += form.coefficient(term, delta)
    factors = np.ones(form.size)
    for i, j in zip(*np.nonzero(np.triu(couplings * couplings.T, 1)), strict=True):
        factors[j] = factors[i] * abs(couplings[i, j] / couplings[j, i])
    weights = [(jet, weight / factors[jet.field]) for jet, weight in condition.weights]
    scaled, highest = factors[:, None] * couplings, max(term.highest_order for term in form.terms)
    if highest == 1 and not (form.has_delta or np.allclose(scaled, scaled.T, atol=0)):
        waves = np.linalg.eig(np.linalg.pinv(mass) @ couplings)[1]
        shares = mass @ (waves @ waves.conj().T).real
        weights = [
            (jet._replace(field=field), weight * shares[field, jet.field])
            for jet, weight in condition.weights
            for field in range(form.size)
        ]
    return condition._replace(weights=tuple(weights))


def _sealed_sides(form: Equations, equation: int, conditions: list[Condition]) -> tuple[int, ...]:
    """The ends at which the conditions make the flux of this equation zero, term by term.

    Projection alone would leak there, as a condition and a flux may approximate one derivative in
    two ways. They cannot if the condition is on a value, or if a linear equation is made of D₂.
    """
    slopes = [(one.side, jet.field) for one in conditions for jet, _ in one.weights if jet.x]
    terms = [t for t in form.terms if t.equation == equation and t.order and not t.is_source]

    def has_no_flux(side: int) -> bool:
        at_rest = (one for one in conditions if one.side == side and one.data == 0)
        held = [one.weights[0][0] for one in at_rest if len(one.weights) == 1]
        zeros = {jet._replace(t=t): 0.0 for jet in held for t in (0, 1)}
        fluxes = (flat(Polynomial({Monomial(t.all_factors, (), t.order - 1): 1.0})) for t in terms)
        return all(simplified_with(flux.tree, zeros) == 0 for flux in fluxes)

    may_leak = {side for side, field in slopes if form.explicit or not _is_narrow(form, field)}
    try:
        return tuple(filter(has_no_flux, sorted(may_leak)))
    except ParseError:  # a flux is too long to write out, so nothing is known of it
        return ()


def _at_end(form: Equations, operators: Operators, side: int) -> Equations:
    """The same equations, with their coefficients frozen at that end."""
    place = float(operators.points[operators.end(side)]), form.place[1]
    return replace(form, place=place) if form.has_varying_coefficients else form


def _slope_set_by_a_rate(form: Equations, ends: Ends, condition: Condition) -> Jet | None:
    """The u_x that a condition such as u_t + u_x = 0 gives, if it can go in the boundary term.

    That needs a wave equation, in which the only boundary terms are those of linear terms in u_xx.
    """
    rates, jets = dict(ends.rates), [jet for jet, _ in condition.weights]
    slopes = [jet for jet in jets if jet.x]
    is_wave_equation = {
        term.order + jet.x == 2 and jet.field in rates and not (jet.t or term in form.explicit)
        for term in form.terms
        for jet in jets_of(term.all_factors)
        if term.order + jet.x > 1
    } == {True}
    is_damper = [jet.x for jet in slopes] == [1] and {*map(Jet, rates.values())} & {*jets}
    return slopes[0] if is_wave_equation and is_damper and slopes[0].field in rates else None


class Constraints:
    """A periodic problem has none, and its `matrix` no rows."""

    def __init__(
        self, form: Equations, operators: Operators, ends: Ends | None, delta: float
    ) -> None:
        # The conditions of a centre are in its derivatives already.
        every = [c for c in (ends.imposed(form) if ends else []) if c.side or not form.has_centre]
        weak = {
            one: jet for one in every if ends and (jet := _slope_set_by_a_rate(form, ends, one))
        }
        conditions = [one for one in every if one not in weak]
        self._form, self._operators, self.count = form, operators, len(conditions)
        self.matrix = self._rows(conditions)
        sealed = (_sealed_sides(form, row, conditions) for row in range(form.size))
        # For each equation, the derivatives that act on its fluxes.
        self.outer = [Sealed(operators, sides) if sides else operators for sides in sealed]
        rates = {rate for _, rate in ends.rates} if ends else set()
        # A condition that holds a rate decides that rate at its end, and leaves u alone.
        movable = [
            one._replace(
                weights=tuple(w for w in one.weights if w[0].field in rates) or one.weights
            )
            for one in conditions
        ]
        for place, one in enumerate(movable):
            if ends and one.mixes_fields:
                base = () if form.origins else ends.states[one.side]
                frozen = replace(_at_end(form, operators, one.side), base=base or form.base)
                movable[place] = _direction(frozen, one, delta)
        rows = self._rows(movable)
        rows.data /= np.tile(operators.weights, form.size)[rows.indices]
        rows.data /= np.add.reduceat(np.abs(rows.data), rows.indptr[:-1]).repeat(
            np.diff(rows.indptr)
        )
        self.directions = rows.T
        self._data = Program([condition.data for condition in conditions], ["t"], {})
        self._rates = Program([condition.rate() for condition in conditions], ["t"], {})
        is_steady = all(isinstance(condition.data, float) for condition in conditions)
        self._steady = self._data.stacked([0.0], ()) if is_steady else None
        # What the conditions in boundary terms add to A, and what their data add to the source.
        self.added: list[Sparse] = []
        self.source: Callable[[float], Real | float] = lambda _: 0.0
        if weak:
            penalties, data = self._penalties(weak, delta), [one.data for one in weak]
            self.added.append(sparse.csr_array(penalties) @ self._rows([*weak]))
            program, by_data = Program(data, ["t"], {}), -penalties
            if not all(isinstance(value, float) for value in data):
                self.source = lambda t: by_data.dot(program.stacked([t], ()))
            elif (steady := by_data @ program.stacked([0.0], ())).any():
                self.source = lambda _: steady

    def _penalties(self, weak: dict[Condition, Jet], delta: float) -> Real:
        """A column for each condition: times what it misses, it swaps its u_x in the equations."""
        form, operators = self._form, self._operators
        columns = np.zeros((form.size, len(operators.points), len(weak)))
        for column, (one, slope) in enumerate(weak.items()):
            share = operators.lift(one.side) / dict(one.weights)[slope]
            for term in _at_end(form, operators, one.side).linear:
                if (term.fields[0], term.order) == (slope.field, 2):
                    size = share * form.coefficient(term, delta)
                    columns[term.equation, operators.end(one.side), column] += size
        return columns.reshape(-1, len(weak))

    def _rows(self, conditions: list[Condition]) -> Sparse:
        form, points, end_row = self._form, len(self._operators.points), self._operators.end_row
        blocks = (
            (row, jet.field * points, weight, end_row(one.side, jet.x, _is_narrow(form, jet.field)))
            for row, one in enumerate(conditions)
            for jet, weight in one.weights
        )
        return joined(blocks, (len(conditions), form.size * points))

    def data(self, t: float) -> Real:
        return self._data.stacked([t], ()) if self._steady is None else self._steady

    def rates(self, t: float) -> Real:
        """The time derivative of the data."""
        return self._rates.stacked([t], ())

    def projected(self, z: Real, t: float) -> Real:
        """The state nearest to z that meets the conditions."""
        if not (missed := self.data(t) - self.matrix @ z).any():
            return z
        moves = np.linalg.solve((self.matrix @ self.directions).toarray(), missed)
        return np.asarray(z + self.directions @ moves)
