"""Products in which sums are kept whole: their degree, and how they multiply out."""

from collections.abc import Callable
from typing import Any

from solver.language.polynomials import (
    SUM,
    Atom,
    Call,
    Factors,
    Jet,
    Monomial,
    Polynomial,
    collected,
    is_natural,
)


def is_polynomial(factors: Factors) -> bool:
    """Whether it is one in the jets themselves, once its sums are multiplied out."""
    return all(
        is_natural(power)
        and (
            isinstance(atom, Jet)
            or (atom.function == SUM and all(is_polynomial(m.factors) for m in atom.argument))
        )
        for atom, power in factors
    )


def degree(factors: Factors) -> float:
    """In the jets. Functions, roots and divisors do not count."""

    def of_atom(atom: Atom) -> float:
        if isinstance(atom, Call) and atom.function == SUM:
            return max((degree(monomial.factors) for monomial in atom.argument), default=0)
        return isinstance(atom, Jet)

    return sum(power * of_atom(atom) for atom, power in factors if is_natural(power))


def multiplied_out(polynomial: Polynomial, where: Callable[[Monomial], bool]) -> Polynomial:
    """With the natural powers of sums written out, in the monomials that are chosen."""
    terms: list[tuple[Monomial, Any]] = []
    for monomial, number in polynomial.items():
        sums = {
            atom: power
            for atom, power in monomial.factors
            if isinstance(atom, Call) and atom.function == SUM and is_natural(power)
        }
        if not (sums and where(monomial)):
            terms.append((monomial, number))
            continue
        rest = tuple(factor for factor in monomial.factors if factor[0] not in sums)
        product = Polynomial({Monomial(rest, monomial.names): number})
        for atom, power in sums.items():
            for _ in range(int(power)):
                product *= atom.argument
        outside = collected((m._replace(outer=monomial.outer), n) for m, n in product.items())
        terms += multiplied_out(outside, where).items()
    return collected(terms)
