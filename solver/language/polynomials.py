"""A tree multiplied out: the form in which the terms of an equation are recognised.

A polynomial is a sum of monomials, each with its number. A monomial multiplies powers of named
constants and of atoms. An atom is a derivative of a field, or any tree that cannot be multiplied
out, such as sin(u). `expansion` makes a polynomial from a tree, and `Polynomial.tree` goes back.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from solver.language.arithmetic import differentiated_by, product, signed_total, simplified
from solver.language.text import ParseError
from solver.language.tree import Expression, Jet, jets, spelled

DELTA = "delta"
# These two bound the time that reading an equation can take, and the cost of a step.
MAX_TERMS = 100
MAX_FACTORS = 12

Base = TypeVar("Base", str, Expression)
Powers: TypeAlias = tuple[tuple[str, float], ...]  # of named constants, δ among them
Factors: TypeAlias = tuple[tuple[Expression, float], ...]  # atoms, each with its exponent


def _quotient(powers: Factors, last: Expression = 1.0) -> Expression:
    """The positive powers times `last`, divided by the negative powers."""
    result = product(*(simplified("^", base, power) for base, power in powers if power > 0), last)
    for base, power in powers:
        if power < 0:
            result = simplified("/", result, simplified("^", base, -power))
    return result


class Monomial(NamedTuple):
    """names · ∂ₓ^outer (factors). The derivative is kept outside, so that a flux stays one."""

    factors: Factors = ()
    names: Powers = ()
    outer: int = 0

    @property
    def tree(self) -> Expression:
        return _quotient(self.names, differentiated_by("x" * self.outer, _quotient(self.factors)))

    def times(self, other: "Monomial") -> "Monomial":
        """Right only if neither has an outer derivative, or if one of them is a constant."""
        factors, names = merged(*self.factors, *other.factors), merged(*self.names, *other.names)
        return Monomial(factors, names, self.outer + other.outer)


@lru_cache(maxsize=1024)
def _rank(base: Expression) -> tuple[int, Any]:
    """Sorts functions first, and then the fields by their derivatives."""
    if isinstance(base, Jet):
        return 1, (base.t, base.x, base.field)
    return 0, spelled(base)


def merged(*factors: tuple[Base, float]) -> tuple[tuple[Base, float], ...]:
    """The same product with each base once, in a fixed order."""
    powers: dict[Base, float] = defaultdict(float)
    for base, power in factors:
        powers[base] += power
    return tuple((base, powers[base]) for base in sorted(powers, key=_rank) if powers[base])


def size_of(names: Powers, constants: Mapping[str, float]) -> float:
    """The value of this product of constants, leaving δ out."""
    with np.errstate(all="ignore"):
        return float(math.prod(np.power(constants[n], power) for n, power in names if n != DELTA))


def is_natural(exponent: float) -> bool:
    return exponent >= 0 and float(exponent).is_integer()


def jets_of(factors: Factors) -> list[Jet]:
    """The derivatives of fields in a product, those inside its functions too."""
    return jets(*(atom for atom, _ in factors))


class Polynomial(dict[Monomial, float]):
    """Each monomial with its number."""

    @classmethod
    def of(cls, atom: Expression) -> "Polynomial":
        return cls({Monomial(((atom, 1.0),)): 1.0})

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return collected([*self.items(), *other.items()])

    def __neg__(self) -> "Polynomial":
        return Polynomial({monomial: -number for monomial, number in self.items()})

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        return collected((a.times(b), m * n) for a, m in self.items() for b, n in other.items())

    @property
    def varies(self) -> bool:
        return any(monomial.factors for monomial in self)

    @property
    def has_delta(self) -> bool:
        return any(DELTA in dict(monomial.names) for monomial in self)

    @property
    def tree(self) -> Expression:
        """Equal polynomials give the same tree, with the constants first."""

        def place(monomial: Monomial) -> tuple[Any, ...]:
            ranks = [(_rank(atom), power) for atom, power in monomial.factors]
            return ranks, monomial.names, monomial.outer

        return signed_total((self[monomial], monomial.tree) for monomial in sorted(self, key=place))

    def jets(self) -> list[Jet]:
        return jets_of(tuple(factor for monomial in self for factor in monomial.factors))


def collected(terms: Iterable[tuple[Monomial, float]]) -> Polynomial:
    """The sum of these terms. What cancels to round-off, as 0.1 + 0.2 − 0.3, is zero."""
    numbers: dict[Monomial, float] = defaultdict(float)
    for monomial, number in terms:
        if monomial.outer and not monomial.factors:
            continue  # the derivative of a constant
        cancels = math.isclose(numbers[monomial], -number, rel_tol=1e-15) and math.isfinite(number)
        numbers[monomial] = 0 if cancels else numbers[monomial] + number
        if len(monomial.factors) > MAX_FACTORS:
            raise ParseError(f"multiplied out, it has a term of more than {MAX_FACTORS} factors")
        if len(numbers) > MAX_TERMS:
            raise ParseError(f"multiplied out, it has more than {MAX_TERMS} terms")
    return Polynomial({monomial: number for monomial, number in numbers.items() if number})
