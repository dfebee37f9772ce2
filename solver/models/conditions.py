"""Conditions at the ends, and where each is put in a form that has added unknowns.

In the relaxed form they stay on the fields themselves. In the hyperbolic form a derivative of a
field is the unknown that follows it; left on the field, it would make modes grow at every δ.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solver.language.arithmetic import signed_total
from solver.language.calculus import derivative
from solver.language.tree import Expression, Jet
from solver.language.writing import RATE, TextWriter
from solver.models.equations import Equations
from solver.models.forms import NotApplicableError
from solver.models.typeset import writer_for

SIDES, SIDE_NAMES = (0, 1), ("left", "right")


class Condition(NamedTuple):
    """Σ weight·jet = data, at one side. The data are a tree in t alone."""

    side: int
    weights: tuple[tuple[Jet, float], ...]
    data: Expression = 0.0

    @property
    def order(self) -> int:
        return max(jet.x for jet, _ in self.weights)

    @property
    def mixes_fields(self) -> bool:
        return len({jet.field for jet, _ in self.weights}) > 1

    def rate(self) -> Expression:
        """The time derivative of its data."""
        return derivative(self.data, {"t": 1.0})

    def written(self, equations: Equations, kind: type[TextWriter] = TextWriter) -> str:
        def as_typed(jet: Jet) -> Jet:
            name = equations.fields[jet.field]
            return Jet(equations.fields.index(name.replace(RATE, "")), jet.x, int(RATE in name))

        left = signed_total((weight, as_typed(jet)) for jet, weight in self.weights)
        return writer_for(equations, kind)(left, self.data)


def _follower(form: Equations, jet: Jet) -> dict[int, float]:
    """The unknowns of a hyperbolic form that stand for this derivative, with their weights."""
    origins = [*map(form.origin, range(form.size))]
    if not jet.x:
        return {jet.field: 1.0}
    if (jet.field, f"q{jet.x}") not in origins:
        raise NotApplicableError("it has no unknown for so high a derivative in a condition")
    follower = origins.index((jet.field, f"q{jet.x}"))
    carried = {term.fields[0] for term in form.linear if term.order}
    if follower in carried:
        return {follower: 1.0}
    # No wave carries it in, so the condition passes to the flux with which it comes to rest.
    resting = [place for place in range(form.size) if origins[place][1] and place not in carried]
    balance = np.zeros((form.size, form.size))
    for term in (term for term in form.linear if term.equation in resting):
        if term.in_time and not term.delta_power:
            raise NotApplicableError("a derivative in a condition has no place beside a mixed one")
        balance[term.equation, term.fields[0]] += (not term.in_time) * form.coefficient(term, 1)
    weights = -(np.linalg.pinv(balance[resting][:, resting]) @ balance[resting])
    row = weights[resting.index(follower)]
    return {place: float(row[place]) for place in sorted(carried) if abs(row[place]) > 1e-14}


class Ends(NamedTuple):
    """The conditions of a problem on an interval."""

    conditions: tuple[Condition, ...]
    rates: tuple[tuple[int, int], ...] = ()  # each field of second order in time, with its u_t
    parity: tuple[int, ...] = ()  # of each field, if both ends are mirrors, and so let nothing out
    mirrors: tuple[tuple[int, ...], ...] = ((), ())  # the same for each end by itself
    states: tuple[tuple[float, ...], ...] = ((), ())  # at each end at first, where that matters

    def without_data(self) -> "Ends":
        return self._replace(conditions=tuple(one._replace(data=0.0) for one in self.conditions))

    def with_rates(self) -> list[Condition]:
        """The conditions, and the time derivative of each whose fields have their u_t at hand."""
        rates, conditions = dict(self.rates), list(self.conditions)
        for one in self.conditions:
            if all(jet.field in rates for jet, _ in one.weights):
                weights = tuple((Jet(rates[jet.field], jet.x), size) for jet, size in one.weights)
                conditions.append(Condition(one.side, weights, one.rate()))
        return conditions

    def imposed(self, form: Equations) -> list[Condition]:
        """Those on the unknowns of this form. Raises NotApplicableError if it has no such."""
        if not any(role.startswith("p") for _, role in form.origins):
            return self.with_rates()
        conditions = []
        for condition in self.with_rates():
            weights: dict[Jet, float] = defaultdict(float)
            for jet, weight in condition.weights:
                for unknown, share in _follower(form, jet).items():
                    weights[Jet(unknown)] += share * weight
            conditions.append(condition._replace(weights=tuple(weights.items())))
        return conditions

    def written(self, equations: Equations) -> str:
        """As text that reads back as the setting `ends`."""
        parts = (f"{SIDE_NAMES[one.side]}: {one.written(equations)}" for one in self.conditions)
        return "; ".join(parts) or "open"
