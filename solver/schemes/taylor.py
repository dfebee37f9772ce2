"""Taylor expansion about a point: of a solution of the equation, and of a scheme applied to it."""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.random import default_rng

from solver.arrays import Real
from solver.language.functions import CONSTANTS
from solver.language.syntax import parse
from solver.language.text import plain
from solver.language.tree import Expression, Leaf, Value, evaluate, from_syntax
from solver.models.model import Model
from solver.models.typeset import as_text
from solver.schemes import series
from solver.schemes.series import Series

Polynomials: TypeAlias = Mapping[str, Real]  # each field's coefficients of tⁱ·xʲ

_TIME_TERMS = 8  # so that an order in Δt of up to 6 is seen
_ROUNDS = 3  # of a solve: each removes the round-off of the one before
_SOLVED = 1e-12
_TERMS = 72  # of a series in ε
_SLOPE = 0.4  # each derivative of a sample is about this share of the one before


class Refinement(NamedTuple):
    """A way for the steps to shrink together: Δt = dt·ε^dt_power and h = dx·ε^dx_power."""

    dt_power: int
    dx_power: int
    dt: float = 1.0
    dx: float = 1.0


def expression_of(text: str, model: Model) -> Expression:
    """A text in the model's names, as `as_text` writes one, with its definitions put in."""
    parts = (part.partition("=") for part in _statements(model)[len(model.fields) :])
    defined = {name.strip(): value for name, _, value in parts}
    tree = parse(plain(text), lambda word: [word], lambda _: True, [*model.fields, *defined])
    return from_syntax(
        tree, lambda name: expression_of(defined[name], model) if name in defined else name
    )


def _statements(model: Model) -> list[str]:
    return as_text(model.equations).split("; ")


def sides_of(model: Model) -> list[list[str]]:
    return [equation.split("=") for equation in _statements(model)[: len(model.fields)]]


def differentiated(
    expression: Expression, fields: Polynomials, constants: Mapping[str, float]
) -> Series:
    """An expression in the fields and their derivatives, as a series in t and x."""
    shape = next(iter(fields.values())).shape

    def leaf(one: Leaf) -> Series:
        if isinstance(one, str):
            return (
                Series.of(fields[one]) if one in fields else leaf({**CONSTANTS, **constants}[one])
            )
        assert isinstance(one, float)
        return Series.number(one, shape)

    return evaluate(expression, leaf, partial(series.apply, shape))


def sample(seed: int, shape: tuple[int, ...]) -> Real:
    """Coefficients (…, t, x) of positive fields with no coincidences among their derivatives."""
    rng = default_rng(seed)
    signs = rng.choice([-1, 1], shape)
    signs[..., 0, 0] = 1
    t, x = (np.cumprod(np.append(1, _SLOPE / np.arange(1, count))) for count in shape[-2:])
    return np.asarray(signs * rng.uniform(0.2, 0.5, shape) * np.outer(t, x))


def _highest_derivative(expression: Expression) -> int:
    return evaluate(expression, lambda _: 0, lambda name, *orders: max(orders) + (name == "∂x"))


@lru_cache(maxsize=16)
def local_solution(
    model: Model, constants: tuple[tuple[str, float], ...], sign: int
) -> Polynomials:
    """A solution near x = t = 0, from data of this sign, found one power of t at a time."""
    equations = [expression_of(f"{left} - ({right})", model) for left, right in sides_of(model)]
    order = max(map(_highest_derivative, equations))
    columns = max(7 * order + 4, 18)
    terms = np.zeros((len(model.fields), _TIME_TERMS, columns))
    terms[:, :1] = sign * sample(0, terms[:, :1].shape)
    factorials = np.cumprod(np.maximum(np.arange(columns), 1.0))

    def residuals(terms: Real, power: int) -> list[Series]:
        fields = dict(zip(model.fields, terms[:, : power + 2], strict=True))
        return [differentiated(one, fields, dict(constants)) for one in equations]

    def residual(terms: Real, power: int) -> Real:
        """Its x-derivatives, as far as the terms that are kept determine them."""
        found = (one.terms[power] * factorials for one in residuals(terms, power))
        return np.ravel([one[: columns - order] for one in found])

    # The equations are linear in the time derivatives, with one matrix for every power. Of the
    # solutions that a mixed derivative leaves open, the least stays within the range of floats.
    at_rest, responses = residual(terms, 0), []
    probe = 1 + np.abs(at_rest).max()
    for field, column in np.ndindex(len(terms), columns):
        probed = terms.copy()
        probed[field, 1, column] = probe / factorials[column]
        responses.append((residual(probed, 0) - at_rest) / probe)
    sizes = np.abs(responses).max(axis=0)
    inverse = np.linalg.pinv(np.transpose(responses / sizes)) / sizes
    for power in range(_TIME_TERMS - 1):
        for _ in range(_ROUNDS):
            change = (inverse @ residual(terms, power)).reshape(len(terms), columns)
            terms[:, power + 1] -= change / factorials / (power + 1)
    if not all(abs(one.lead) <= _SOLVED * one.sizes[0, 0] for one in residuals(terms, 0)):
        raise series.NotExpandableError
    return dict(zip(model.fields, terms, strict=True))


def expanded(
    residual: Expression, fields: Polynomials, constants: Mapping[str, float], way: Refinement
) -> Series:
    """A scheme's residual on these fields, as a series in ε."""
    shape = (_TERMS, 1)
    known: dict[Leaf, Series] = {
        "dt": Series.number(way.dt, shape, way.dt_power),
        "dx": Series.number(way.dx, shape, way.dx_power),
    }

    def value(one: Value) -> Series:
        i, j = np.indices(fields[one.name].shape)
        terms = fields[one.name] * (one.level * way.dt) ** i * (one.point * way.dx) ** j
        powers = (i * way.dt_power + j * way.dx_power).ravel()
        sums = (np.bincount(powers, part.ravel(), _TERMS) for part in (terms, np.abs(terms)))
        return Series(next(sums)[:_TERMS, None], next(sums)[:_TERMS, None])

    def leaf(one: Leaf) -> Series:
        if one not in known and isinstance(one, Value):
            known[one] = value(one)
        elif one not in known:
            number = constants[one] if isinstance(one, str) else one
            known[one] = Series.number(number, shape).cleaned()  # type: ignore[arg-type]
        return known[one]

    return evaluate(residual, leaf, partial(series.apply, shape))


def truncation_error(
    residual: Expression, fields: Polynomials, constants: Mapping[str, float], way: Refinement
) -> tuple[Series, Series]:
    """The residual, and what a change of the time derivatives adds to it: its own scale."""
    own = expanded(residual, fields, constants, way)
    for power in (1, 2):  # a scheme for u_tt = u_xx has no u_t
        hurried = {name: terms.copy() for name, terms in fields.items()}
        for place, terms in enumerate(hurried.values()):
            terms[power, 0] += (1 + abs(terms[power, 0])) * (2 + place) ** 0.5
        if (scale := expanded(residual, hurried, constants, way).plus(own.scaled(-1))).lead:
            break
    return own, scale
