"""The terms of an equation: linear ones, polynomial fluxes and sources, and general ones.

The first two kinds have fast paths, so a polynomial is searched for them however it was typed:
u*u_x, (u^2/2)_x and (1 + u)*u_x - u_x all become the flux (u²)_x/2.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver.arrays import Entry
from solver.language.expansion import differentiated, flat, multiplied_out, renamed
from solver.language.multipliers import at_zero, linear_part, symbol_of
from solver.language.polynomials import (
    DELTA,
    Factors,
    Monomial,
    Polynomial,
    Powers,
    collected,
    is_natural,
    jets_of,
    merged,
    size_of,
)
from solver.language.text import ParseError
from solver.language.tree import (
    NONLOCAL,
    Coefficient,
    Expression,
    Jet,
    Multiplier,
    Operation,
    coefficients,
    degree,
    operations,
)
from solver.space.grid import Symbols


def _degree(factors: Factors) -> float:
    return degree(Monomial(factors).tree, lambda leaf: isinstance(leaf, Jet))


class Term(NamedTuple):
    """number · names · ∂ₓ^order (∂ₜ) of a product of fields, on the left side of `… = 0`.

    A general term, such as u·u_xxx, sin u or x·u, has `factors` in place of `fields`. It is
    `in_time` if one of them is a rate.
    """

    equation: int
    fields: tuple[int, ...]
    order: int = 0
    in_time: bool = False
    number: float = 1.0
    names: Powers = ()
    factors: Factors = ()
    inner: int = 0  # of a linearised general term: how many of its derivatives were in a factor
    multiplier: Multiplier | None = None  # the symbol of a nonlocal linear term

    @classmethod
    def general(cls, equation: int, monomial: Monomial, number: float) -> "Term":
        in_time = any(jet.t for jet in jets_of(monomial.factors))
        return cls(equation, (), monomial.outer, in_time, number, monomial.names, monomial.factors)

    @property
    def is_linear(self) -> bool:
        return len(self.fields) == 1

    @property
    def is_source(self) -> bool:
        """Whether it is a function of x and t alone."""
        return bool(self.factors) and not jets_of(self.factors)

    @property
    def is_linear_but_varies(self) -> bool:
        """Whether it is a function of x and t times one derivative of a field."""
        others = [factor for factor in self.factors if not isinstance(factor[0], Coefficient)]
        is_one_jet = len(others) == 1 and isinstance(others[0][0], Jet) and others[0][1] == 1
        return is_one_jet and len(self.factors) > 1

    @property
    def delta_power(self) -> float:
        return dict(self.names).get(DELTA, 0)

    @property
    def all_factors(self) -> Factors:
        """What ∂ₓ^order acts on, for a term of any kind."""
        return self.factors or merged(*((Jet(f, t=self.in_time), 1.0) for f in self.fields))

    @property
    def product(self) -> Expression:
        """The same as a tree."""
        return Monomial(self.all_factors).tree

    @property
    def tree(self) -> Expression:
        """The whole term but for its number."""
        if self.is_linear:
            jet = Jet(self.fields[0], self.order, self.in_time)
            atom = Operation(NONLOCAL, self.multiplier, jet) if self.multiplier else jet
            return Monomial(((atom, 1.0),), self.names).tree
        return Monomial(self.all_factors, self.names, self.order).tree

    @property
    def degree(self) -> float:
        """In the fields and their derivatives; infinite if it is not a polynomial in them."""
        return _degree(self.factors) if self.factors else len(self.fields)

    @property
    def highest_order(self) -> int:
        return self.order + max((jet.x for jet in jets_of(self.factors)), default=0)

    def symbol(self, symbols: Symbols) -> Entry:
        """The Fourier symbol of a linear term's x-derivatives. On a grid, D_x·D_x is not D_xx."""
        outer = symbols.derivative(self.order - self.inner)
        if self.multiplier:
            whole = outer * symbol_of(self.multiplier, symbols.k)
            return np.where(symbols.k1 == 0, whole.real, whole)  # the Nyquist mode cannot turn
        return outer * symbols.derivative(self.inner) if self.inner else outer

    @property
    def on_uniform_states(self) -> float:
        """The factor by which its derivatives and its multiplier act where nothing varies."""
        return 0 if self.order else at_zero(self.multiplier) if self.multiplier else 1

    def renumbered(self, place: Mapping[int, int]) -> "Term":
        return self._replace(
            fields=tuple(sorted(place[field] for field in self.fields)),
            factors=renamed(self.factors, lambda jet: jet._replace(field=place[jet.field])),
        )


def _is_plain(monomial: Monomial) -> bool:
    """Whether it is a lone sum or jet, or a polynomial with one x-derivative at most."""
    factors, is_polynomial = monomial.factors, _degree(monomial.factors) < math.inf
    if [power for _, power in factors] == [1] and not is_polynomial:
        return monomial.outer == 0
    jets = [(atom, power) for atom, power in factors if isinstance(atom, Jet)]
    order = monomial.outer + sum(jet.x * power for jet, power in jets)
    is_first_order = order <= 1 and not any(jet.t for jet, _ in jets)
    return is_polynomial and (is_first_order or [p for _, p in factors] == [1])


def _jets(monomial: Monomial) -> list[Jet] | None:
    """Its jets, each as often as it is a factor; None if it has other factors."""
    jets = [(a, p) for a, p in monomial.factors if isinstance(a, Jet) and is_natural(p)]
    is_whole = len(jets) == len(monomial.factors)
    return [jet for jet, power in jets for _ in range(int(power))] if is_whole else None


def _flux(
    slopes: Polynomial, fields: tuple[int, ...], constants: Mapping[str, float]
) -> Polynomial:
    """The product whose x-derivative this is, or nothing. Euler's identity gives the candidate."""

    def sizes(polynomial: Polynomial) -> dict[tuple[Factors, float], float]:
        totals: dict[tuple[Factors, float], float] = defaultdict(float)
        for (factors, names, _), number in polynomial.items():
            totals[factors, dict(names).get(DELTA, 0)] += number * size_of(names, constants)
        return totals

    product = Term(0, fields).all_factors
    flux = collected((Monomial(product, m.names), n / len(fields)) for m, n in slopes.items())
    typed, derived = sizes(slopes), sizes(differentiated(flux, "x"))
    is_exact = all(math.isclose(size, derived[key], rel_tol=1e-12) for key, size in typed.items())
    return flux if is_exact else Polynomial()


def terms_of(polynomial: Polynomial, row: int, constants: Mapping[str, float]) -> list[Term]:
    """Whatever is a first x-derivative of a polynomial becomes a flux, however it was typed."""
    terms, local = [], Polynomial()
    for monomial, number in polynomial.items():
        multiplier, jet = linear_part(monomial) or (None, Jet(0))
        if multiplier:
            term = Term(row, (jet.field,), jet.x, bool(jet.t), number, monomial.names)
            terms += [term._replace(multiplier=multiplier)] * bool(size_of(term.names, constants))
        elif any(node.name == NONLOCAL for node in operations(monomial.tree)):
            raise ParseError("a nonlocal term must be linear, with a constant coefficient")
        else:
            local[monomial] = number
    opened = multiplied_out(local, _is_plain)
    carried_out = collected(
        item
        for m, number in opened.items()
        for whole in [Polynomial({m: number})]
        for item in (flat(whole) if _is_plain(m) and not coefficients(m.tree) else whole).items()
    )
    slopes: dict[tuple[int, ...], Polynomial] = defaultdict(Polynomial)
    for monomial, number in carried_out.items():
        if not number * size_of(monomial.names, constants):
            continue
        jets = _jets(monomial)
        if jets is None or not _is_plain(monomial):
            terms.append(Term.general(row, monomial, number))
            continue
        fields, order = tuple(sorted(jet.field for jet in jets)), sum(jet.x for jet in jets)
        if len(jets) > 1 and order:
            slopes[fields][monomial] = number
        else:
            terms.append(Term(row, fields, order, any(j.t for j in jets), number, monomial.names))
    for fields, typed in slopes.items():
        if flux := _flux(typed, fields, constants):
            terms += [Term(row, fields, 1, False, n, m.names) for m, n in flux.items()]
        else:
            terms += [Term.general(row, monomial, number) for monomial, number in typed.items()]
    return terms
