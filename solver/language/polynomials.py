"""Polynomials in the fields, their derivatives and functions of those, and their calculus."""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from solver.language.text import ParseError

DELTA = "delta"
MAX_TERMS = 100
MAX_FACTORS = 12
MAX_NESTING = 12
SUM = ""  # the function of a Call that only keeps a sum whole, as h = d + η in h³ or 1/h
_LONGEST_KEY = 2000

Base = TypeVar("Base", str, "Atom")
Powers: TypeAlias = tuple[tuple[str, float], ...]  # of named constants, δ among them


class Jet(NamedTuple):
    """A field, differentiated so many times in x and in t."""

    field: int
    x: int = 0
    t: int = 0


@dataclass(frozen=True)
class Call:
    """A function of a polynomial. Its key spells it out, and so orders it and bounds its size."""

    function: str = field(compare=False)
    argument: "Polynomial" = field(compare=False)
    depth: int = field(compare=False)
    key: str


Atom: TypeAlias = Jet | Call
Factors: TypeAlias = tuple[tuple[Atom, float], ...]  # each with its exponent


class Monomial(NamedTuple):
    """names · ∂ₓ^outer (factors). The derivative is kept outside, so that a flux stays one."""

    factors: Factors = ()
    names: Powers = ()
    outer: int = 0


def _rank(base: str | Atom) -> tuple[object, ...]:
    if isinstance(base, Jet):
        return 1, base.t, base.x, base.field
    return 0, base if isinstance(base, str) else base.key


def merged(*factors: tuple[Base, float]) -> tuple[tuple[Base, float], ...]:
    powers: dict[Base, float] = defaultdict(float)
    for base, power in factors:
        powers[base] += power
    return tuple((base, powers[base]) for base in sorted(powers, key=_rank) if powers[base])


def size_of(names: Powers, constants: Mapping[str, float]) -> float:
    """The product of these constants, leaving δ out."""
    with np.errstate(all="ignore"):
        return float(math.prod(np.power(constants[n], power) for n, power in names if n != DELTA))


def is_natural(exponent: float) -> bool:
    return exponent >= 0 and float(exponent).is_integer()


def atoms_of(factors: Factors) -> Iterator[Atom]:
    """Those inside functions too, the innermost first."""
    for atom, _ in factors:
        if isinstance(atom, Call):
            yield from atom.argument.atoms()
        yield atom


def jets_of(factors: Factors) -> list[Jet]:
    return [atom for atom in dict.fromkeys(atoms_of(factors)) if isinstance(atom, Jet)]


class Polynomial(dict[Monomial, Any]):
    """Each monomial with its number, which is complex only until an equation is split."""

    @classmethod
    def of(cls, atom: Atom) -> "Polynomial":
        return cls({Monomial(((atom, 1.0),)): 1.0})

    def __add__(self, other: "Polynomial | complex") -> "Polynomial":
        return collected([*self.items(), *lifted(other).items()])

    def __neg__(self) -> "Polynomial":
        return Polynomial({monomial: -number for monomial, number in self.items()})

    def __sub__(self, other: "Polynomial | complex") -> "Polynomial":
        return self + -other

    def __mul__(self, other: "Polynomial | complex") -> "Polynomial":
        left, right = self, lifted(other)
        if left.varies and right.varies:
            left, right = left.flat(), right.flat()
        return collected(
            (
                Monomial(
                    merged(*a.factors, *b.factors), merged(*a.names, *b.names), a.outer + b.outer
                ),
                one * two,
            )
            for a, one in left.items()
            for b, two in right.items()
        )

    def __pow__(self, exponent: float) -> "Polynomial":
        """A sum is kept whole. So is a product under a root, as √(u²) is not u."""
        if len(base := self.flat()) == 1:
            (((factors, names, _), number),) = base.items()
            is_lone = number == 1 and not names and [power for _, power in factors] == [1]
            if is_lone or float(exponent).is_integer():
                atoms = merged(*((atom, power * exponent) for atom, power in factors))
                constants = merged(*((name, power * exponent) for name, power in names))
                with np.errstate(all="ignore"):
                    return collected(
                        [(Monomial(atoms, constants), np.power(number, exponent).item())]
                    )
        return call(SUM, base) ** exponent

    @property
    def varies(self) -> bool:
        return any(monomial.factors for monomial in self)

    @property
    def real(self) -> "Polynomial":
        return collected((monomial, number.real) for monomial, number in self.items())

    @property
    def imag(self) -> "Polynomial":
        return collected((monomial, number.imag) for monomial, number in self.items())

    def atoms(self) -> Iterator[Atom]:
        return (atom for monomial in self for atom in atoms_of(monomial.factors))

    def jets(self) -> list[Jet]:
        return jets_of(tuple(factor for monomial in self for factor in monomial.factors))

    def derived(self, of_jet: Callable[[Jet], "Polynomial"]) -> "Polynomial":
        """By the product and chain rules, from the derivative of each jet."""

        @cache
        def of_atom(atom: Atom) -> Polynomial:
            if isinstance(atom, Jet):
                return of_jet(atom)
            inner = collected(terms(atom.argument))
            return _SLOPES[atom.function](atom.argument) * inner if inner else inner

        def terms(polynomial: Polynomial) -> Iterator[tuple[Monomial, Any]]:
            for (factors, names, outer), number in polynomial.items():
                for atom, power in factors:
                    for inner, size in of_atom(atom).items():
                        rest = merged(*factors, (atom, -1), *inner.factors)
                        yield (
                            Monomial(rest, merged(*names, *inner.names), outer),
                            number * power * size,
                        )

        return collected(terms(self))

    def differentiated(self, by: str) -> "Polynomial":
        return self.derived(
            lambda j: Polynomial.of(Jet(j.field, j.x + (by == "x"), j.t + (by == "t")))
        )

    def partial(self, jet: Jet) -> "Polynomial":
        return self.derived(lambda other: lifted(float(other == jet)))

    def flat(self) -> "Polynomial":
        """With every outer derivative carried out."""
        if not any(monomial.outer for monomial in self):
            return self
        terms: list[tuple[Monomial, Any]] = []
        for monomial, number in self.items():
            term = Polynomial({monomial._replace(outer=0): number})
            for _ in range(monomial.outer):
                term = term.differentiated("x")
            terms += term.items()
        return collected(terms)

    def renamed(self, new: Callable[[Jet], Jet]) -> "Polynomial":
        return collected((m._replace(factors=renamed(m.factors, new)), n) for m, n in self.items())


def lifted(value: Polynomial | complex) -> Polynomial:
    return value if isinstance(value, Polynomial) else collected([(Monomial(), value)])


def collected(terms: Iterable[tuple[Monomial, Any]]) -> Polynomial:
    total: dict[Monomial, Any] = defaultdict(float)
    for monomial, number in terms:
        if monomial.outer and not monomial.factors:
            continue  # the derivative of a constant
        # What cancels to round-off, as 0.1 + 0.2 − 0.3, is zero.
        cancels = cmath.isclose(total[monomial], -number, rel_tol=1e-15) and cmath.isfinite(number)
        total[monomial] = 0 if cancels else total[monomial] + number
        if len(monomial.factors) > MAX_FACTORS:
            raise ParseError(f"multiplied out, it has a term of more than {MAX_FACTORS} factors")
        if len(total) > MAX_TERMS:
            raise ParseError(f"multiplied out, it has more than {MAX_TERMS} terms")
    return Polynomial({m: n if n.imag else n.real for m, n in total.items() if n})


def called(function: str, argument: Polynomial) -> Call:
    def spelled(factors: Factors) -> str:
        return "".join(f"{a.key if isinstance(a, Call) else tuple(a)}^{p!r}" for a, p in factors)

    terms = sorted(f"{n!r}{m.names or ''}{spelled(m.factors)}" for m, n in argument.items())
    key = f"{function}({'+'.join(terms)})"
    if len(key) > _LONGEST_KEY:
        raise ParseError("written out, the argument of one of its functions is past the size limit")
    inner = (a.depth for m in argument for a, _ in m.factors if isinstance(a, Call))
    if (depth := 1 + max(inner, default=0)) > MAX_NESTING:
        raise ParseError(f"its functions are nested too deeply; the limit is {MAX_NESTING} levels")
    return Call(function, argument, depth, key)


def call(function: str, argument: Polynomial) -> Polynomial:
    return Polynomial.of(called(function, argument.flat()))


def renamed(factors: Factors, new: Callable[[Jet], Jet]) -> Factors:
    """With each jet replaced."""

    def replaced(atom: Atom) -> Atom:
        if isinstance(atom, Jet):
            return new(atom)
        return called(atom.function, atom.argument.renamed(new))

    return merged(*((replaced(atom), power) for atom, power in factors))


# The derivative of each function.
_SLOPES: dict[str, Callable[[Polynomial], Polynomial]] = {
    SUM: lambda _: lifted(1.0),
    "sin": lambda a: call("cos", a),
    "cos": lambda a: -call("sin", a),
    "tan": lambda a: call("cos", a) ** -2,
    "asin": lambda a: (-a * a + 1) ** -0.5,
    "acos": lambda a: -((-a * a + 1) ** -0.5),
    "atan": lambda a: (a * a + 1) ** -1,
    "sinh": lambda a: call("cosh", a),
    "cosh": lambda a: call("sinh", a),
    "tanh": lambda a: call("sech", a) ** 2,
    "sech": lambda a: -call("sech", a) * call("tanh", a),
    "exp": lambda a: call("exp", a),
    "log": lambda a: a**-1,
    "log10": lambda a: a**-1 * (1 / math.log(10)),
    "erf": lambda a: call("exp", -a * a) * (2 / math.sqrt(math.pi)),
    "erfc": lambda a: call("exp", -a * a) * (-2 / math.sqrt(math.pi)),
    "abs": lambda a: call("sign", a),
    "sign": lambda _: Polynomial(),
    "floor": lambda _: Polynomial(),
}
