"""Nonlocal operators, which multiply each Fourier mode by a function m(k), their symbol.

`hilbert(u)` and `multiplier(m, u)` both become the operation `multiplier`, whose first operand is
a `Multiplier` leaf. As a leaf the symbol is safe from all that is done to the rest of the tree.
"""

from collections.abc import Mapping

import numpy as np

from solver.arrays import Complex, Real
from solver.language.polynomials import Monomial, Polynomial, collected
from solver.language.program import Program
from solver.language.text import ParseError
from solver.language.tree import (
    HILBERT,
    NONLOCAL,
    Expression,
    Jet,
    Multiplier,
    Operation,
    fold,
    variables,
)
from solver.language.writing import quoted

WAVENUMBER = "k"
INTEGRAL = Multiplier(Operation("/", 1.0, Operation("*", 1j, WAVENUMBER)))

_TRIED = np.logspace(-6, 7, 131)  # the wavenumbers of every domain and grid that can be set
# A limit at k = 0 is sought far below any wavenumber, and also where nothing cancels yet.
_SMALL = np.array([1e-3, 1e-4, 1e-60, 1e-120])


def _evaluated(multiplier: Multiplier, k: Real) -> Complex:
    with np.errstate(all="ignore"):
        (values,) = Program([multiplier.tree], [WAVENUMBER], dict(multiplier.constants))([k])
    return np.broadcast_to(values, k.shape).astype(complex)


def at_zero(multiplier: Multiplier) -> float:
    """The real part of the symbol's limit at k = 0, or 0 if it has none."""
    coarse, fine, tiny, tinier = _evaluated(multiplier, _SMALL).real
    if np.isclose(coarse, fine, 1e-3, 0) and not np.isclose(fine, tiny, 1e-2, 0):
        return float(fine)
    return float(tinier) if np.isclose(tiny, tinier, 1e-9, 0) and np.isfinite(tiny) else 0.0


def symbol_of(multiplier: Multiplier, k: Real) -> Complex:
    values = _evaluated(multiplier, k)
    return values if k.all() else np.where(k == 0, at_zero(multiplier), values)


def is_unbounded_for_long_waves(multiplier: Multiplier, order: int) -> bool:
    """Whether the symbol times k^order grows without bound as k → 0."""
    k = np.array([1e-3, 1e-5])
    longer, longest = np.abs(_evaluated(multiplier, k)) * k**order
    return bool(longest > 1.5 * longer)


def _checked(tree: Expression, constants: Mapping[str, float]) -> Multiplier:
    names, text = set(variables(tree)) - {WAVENUMBER}, f"the symbol {quoted(tree)}"
    if not names <= constants.keys():
        raise ParseError(f"{text} may hold only k and constants, as in multiplier(abs(k), u)")
    multiplier = Multiplier(tree, tuple(pair for pair in constants.items() if pair[0] in names))
    ahead, back = _evaluated(multiplier, _TRIED), _evaluated(multiplier, -_TRIED)
    for sign, values in ((1, ahead), (-1, back)):
        if not (is_finite := np.abs(values) < 1e100).all():
            advice = "; write abs(k) for k" if sign < 0 else "; write tanh for sinh/cosh"
            is_far = sign < 0 or _TRIED[is_finite.argmin()] > 100
            place = sign * _TRIED[is_finite.argmin()]
            raise ParseError(f"{text} is not finite at k = {place:.2g}{advice * bool(is_far)}")
    if not np.allclose(back, ahead.conj(), rtol=1e-6, atol=0):
        raise ParseError(
            f"{text} would make a real wave complex. Its real part must be even in k, as abs(k) "
            "is, and its imaginary part odd, as i*k is; put any other factor i outside"
        )
    return multiplier


def with_symbols(tree: Expression, constants: Mapping[str, float]) -> Expression:
    """The same tree, with the symbol of each nonlocal operator checked and made a leaf."""

    def apply(node: Operation, *operands: Expression) -> Expression:
        if node.name == "hilbert":
            return Operation(NONLOCAL, HILBERT, *operands)
        if node.name == NONLOCAL:
            return Operation(NONLOCAL, _checked(node.operands[0], constants), operands[1])
        return Operation(node.name, *operands)

    return fold(tree, lambda leaf: leaf, apply)


def _composed(outer: Multiplier, inner: Multiplier) -> Multiplier:
    constants = tuple(dict(outer.constants + inner.constants).items())
    return Multiplier(Operation("*", outer.tree, inner.tree), constants)


def linear_part(monomial: Monomial) -> tuple[Multiplier | None, Jet] | None:
    """If it is one derivative of a field, under a multiplier or not, returns those two."""
    match monomial.factors:
        case ((Jet() as jet, 1),):
            return None, jet._replace(x=jet.x + monomial.outer)
        case ((Operation(operands=(Multiplier() as multiplier, Jet() as jet)), 1),):
            return multiplier, jet._replace(x=jet.x + monomial.outer)
    return None


def multiplied(multiplier: Multiplier, operand: Polynomial) -> Polynomial | None:
    """Applies the multiplier to each term. Returns None if one is not linear, or varies."""
    terms = []
    for monomial, number in operand.items():
        if not (part := linear_part(monomial)):
            return None
        inner, jet = part
        atom = Operation(
            NONLOCAL, _composed(multiplier, inner) if inner else multiplier, jet._replace(x=0)
        )
        terms.append((Monomial(((atom, 1.0),), monomial.names, jet.x), number))
    return collected(terms)


def integrated(equation: Polynomial) -> Polynomial:
    """Integrates an equation in x, if it has u_xt but no u_t, as (u_t + u*u_x)_x = u has.

    Any other equation, and one with a nonlinear term that is no x-derivative, is left as it is.
    """
    terms: list[tuple[Monomial, float]] = []
    for monomial, number in equation.items():
        part = linear_part(monomial)
        if monomial.outer:
            terms.append((monomial._replace(outer=monomial.outer - 1), number))
        elif (
            part and not part[1].t and (new := multiplied(INTEGRAL, Polynomial({monomial: number})))
        ):
            terms += new.items()
        else:
            return equation
    return collected(terms) if any(jet.t for jet in equation.jets()) else equation
