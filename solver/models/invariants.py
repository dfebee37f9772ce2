"""Which integrals a system conserves, read off its terms.

An integral is conserved if the terms that change it sum to an x-derivative. That is tested by
integrating them over two smooth periodic waves that have no symmetry.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from solver.arrays import Real
from solver.language.expansion import multiplied_out
from solver.language.polynomials import DELTA, Monomial, Polynomial
from solver.language.program import Program
from solver.language.text import ParseError
from solver.language.tree import Expression, Jet, coefficients, jets
from solver.models.equations import ANY_DELTA, Equations, Term
from solver.space.grid import Symbols

Derivative: TypeAlias = Callable[[Real], Real]

_PROBE_POINTS, _PROBE_MODES = 128, np.arange(1, 4)
_PROBE_WAVENUMBERS = np.append(0, 0.377 * np.logspace(-3, 4, 29))


class Energy(NamedTuple):
    unknowns: int  # how many it reads
    density: Callable[[Real, Derivative, float], Real]  # from those (m, …, n), D_x and δ


def _probe(jet: Jet) -> Real:
    """Its values on two smooth periodic waves with no symmetry, one positive and one negative."""
    random = np.random.RandomState(jet.field)
    level, (sizes, phases) = random.uniform(0.2, 0.3), random.uniform(0.5, 1, (2, 3))
    turns = np.outer(np.arange(_PROBE_POINTS) / _PROBE_POINTS, _PROBE_MODES) + 2 * phases
    wave = (np.exp(2j * np.pi * turns) @ (0.05 * sizes * (1j * _PROBE_MODES) ** jet.x)).real
    return np.outer([1, -1], wave + level * (jet.x == 0))


def _scaling(monomial: Monomial) -> object:
    """Only monomials that scale alike in x, in δ and in each field can cancel on every wave."""
    powers = [(atom, power) for atom, power in monomial.factors if isinstance(atom, Jet)]
    degrees: dict[int, float] = defaultdict(float)
    for jet, power in powers:
        degrees[jet.field] += power
    in_fields = frozenset(degrees.items()) if len(powers) == len(monomial.factors) else None
    return dict(monomial.names).get(DELTA, 0), sum(jet.x * p for jet, p in powers), in_fields


def _integrates_to_zero(equations: Equations, weighted: Iterable[tuple[Term, Polynomial]]) -> bool:
    """Whether the terms' products, each times its weight, sum to an x-derivative."""
    groups: dict[object, list[Expression]] = defaultdict(list)
    for term, weight in weighted:
        if coefficients(term.product):
            return False
        density = weight * Polynomial({Monomial(term.all_factors, term.names): term.number})
        try:
            density = multiplied_out(density, lambda _: True)
        except ParseError:  # too long to tell, so nothing is claimed
            return False
        for monomial, number in density.items():
            groups[_scaling(monomial)].append(Polynomial({monomial: number}).tree)
    for parts in groups.values():
        program = Program(parts, jets(*parts), {**dict(equations.constants), DELTA: 1.0})
        with np.errstate(all="ignore"):
            values = program.stacked([*map(_probe, jets(*parts))], (2, _PROBE_POINTS))
            if not (np.abs(values.sum((0, 2))) <= 1e-13 * np.abs(values).sum((0, 2))).all():
                return False
    return True


def conserves_mass(equations: Equations) -> bool:
    """Whether all else in the first equation is an x-derivative, so that ∫u stays."""
    slow = equations.slow or equations.size
    plain = [t for t in equations.terms if t.equation == 0 and t.on_uniform_states]
    if any(t.in_time and (t.factors or 0 < t.fields[0] < slow) for t in plain):
        return False
    unit = Polynomial({Monomial(): 1.0})
    return _integrates_to_zero(equations, ((t, unit) for t in plain if not t.in_time))


def _are_skew(equations: Equations, terms: Sequence[Term]) -> bool:
    """Whether these linear terms only turn each Fourier mode."""
    symbols, matrix = (
        Symbols.exact(_PROBE_WAVENUMBERS),
        np.zeros((equations.size,) * 2 + _PROBE_WAVENUMBERS.shape, complex),
    )
    for term in terms:
        matrix[term.equation, term.fields[0]] += equations.coefficient(
            term, ANY_DELTA
        ) * term.symbol(symbols)
    is_skew = np.allclose(matrix, -matrix.conj().swapaxes(0, 1), rtol=1e-12, atol=0)
    return is_skew and not any(term.in_time for term in terms)


def _conserves_square(equations: Equations) -> bool:
    """Whether multiplying each equation by its own field leaves only derivatives."""
    masses: dict[int, Real] = defaultdict(lambda: np.zeros((equations.size,) * 2))
    for term in (term for term in equations.linear if term.in_time):
        masses[term.order][term.equation, term.fields[0]] += equations.coefficient(term, ANY_DELTA)
    if any(term.in_time for term in equations.general) or any(
        order % 2 or not np.allclose(mass, mass.T, rtol=1e-12, atol=0)
        for order, mass in masses.items()
    ):
        return False
    by_parts = (
        (
            term,
            Polynomial({Monomial(((Jet(term.equation, term.order), 1.0),)): (-1.0) ** term.order}),
        )
        for term in equations.terms
        if not (term.in_time or term.multiplier)
    )
    return _are_skew(equations, equations.nonlocal_terms) and _integrates_to_zero(
        equations, by_parts
    )


@lru_cache(maxsize=64)
def quadratic_energy(equations: Equations) -> Energy | None:
    """The density of ∫z·Bz, as u² for KdV and u² + u_x² for BBM, if it is conserved."""
    if not _conserves_square(equations):
        return None

    def density(z: Real, dx: Derivative, delta: float) -> Real:
        total = np.zeros(z.shape[1:])
        for term in (term for term in equations.linear if term.in_time):
            pair = z[[term.equation, term.fields[0]]]
            for _ in range(term.order // 2):
                pair = dx(pair)
            total += (-1) ** (term.order // 2) * equations.coefficient(term, delta) * pair.prod(0)
        return total

    return Energy(equations.size, density)
