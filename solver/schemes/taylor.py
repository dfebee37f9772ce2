"""Taylor expansion about a point: of a solution of the equation, and of a scheme applied to it.

The solution starts from data with no coincidences among its derivatives, so a term that vanishes
on it vanishes on every solution. The scheme's steps shrink as powers of one small number ε.
"""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import default_rng

from solver.arrays import Real
from solver.language.arithmetic import signed_total
from solver.language.coefficients import opened
from solver.language.tree import Expression, GridValue, Jet
from solver.models.model import Model
from solver.schemes.series import (
    MAX_PRODUCTS,
    Budget,
    NotExpandableError,
    PowerSeries,
    SeriesArithmetic,
)

TaylorFields: TypeAlias = Mapping[str, Real]  # each field's coefficients of tⁱ·xʲ, in their order

# More terms show higher orders, and cost more with their square.
_TIME_TERMS = 8  # so that an order in Δt of up to 6 is seen
_TERMS = 72  # of a series in ε
_ROUNDS = 3  # of a solve: each removes the round-off of the one before
_SOLVED = 1e-12  # the residual that a solution may leave, as a share of the equation's terms
_SLOPE = 0.4  # each derivative of a sample is about this share of the one before


class Refinement(NamedTuple):
    """A way for the steps to shrink together: Δt = dt·ε^dt_power and h = dx·ε^dx_power."""

    dt_power: int
    dx_power: int
    dt: float = 1.0
    dx: float = 1.0


def in_x_and_t(
    tree: Expression, fields: TaylorFields, constants: Mapping[str, float], budget: Budget
) -> PowerSeries:
    """A tree in the fields and their derivatives, as a series in t and x."""
    coefficients = list(fields.values())
    arithmetic = SeriesArithmetic(coefficients[0].shape, budget)

    @cache
    def of_leaf(leaf: Any) -> PowerSeries:
        if leaf in ("x", "t"):
            terms = np.zeros(coefficients[0].shape)
            terms[0, 0], terms[(0, 1) if leaf == "x" else (1, 0)] = constants[leaf], 1
            return PowerSeries.of(terms)
        if not isinstance(leaf, Jet):
            return arithmetic.number(constants.get(leaf, leaf))
        series = PowerSeries.of(coefficients[leaf.field])
        for axis in [0] * leaf.t + [1] * leaf.x:
            series = series.derivative(axis)
        return series

    return arithmetic.evaluate(tree, of_leaf)


def sample(seed: int, shape: tuple[int, ...]) -> Real:
    """Coefficients (…, t, x) of positive fields with no coincidences among their derivatives."""
    rng = default_rng(seed)
    signs = rng.choice([-1, 1], shape)
    signs[..., 0, 0] = 1
    t, x = (np.cumprod(np.append(1, _SLOPE / np.arange(1, count))) for count in shape[-2:])
    return np.asarray(signs * rng.uniform(0.2, 0.5, shape) * np.outer(t, x))


@lru_cache(maxsize=16)
def local_solution(
    model: Model, constants: tuple[tuple[str, float], ...], sign: int
) -> tuple[TaylorFields, float]:
    """A solution near x = t = 0 from data of this sign, and what it cost to find.

    It is found one power of t at a time.
    """
    listed, budget = model.equations.terms, Budget(MAX_PRODUCTS)
    equations = [
        opened(signed_total((term.number, term.tree) for term in listed if term.equation == row))
        for row in range(len(model.fields))
    ]
    order = max(term.highest_order for term in listed)
    columns = max(7 * order + 4, 18)
    terms = np.zeros((len(model.fields), _TIME_TERMS, columns))
    terms[:, :1] = sign * sample(0, terms[:, :1].shape)
    factorials = np.cumprod(np.maximum(np.arange(columns), 1.0))

    def residuals(terms: Real, power: int) -> list[PowerSeries]:
        fields = dict(zip(model.fields, terms[:, : power + 2], strict=True))
        return [in_x_and_t(equation, fields, dict(constants), budget) for equation in equations]

    def residual(terms: Real, power: int) -> Real:
        """Its x-derivatives, as far as the terms that are kept determine them."""
        derivatives = (series.terms[power] * factorials for series in residuals(terms, power))
        return np.ravel([row[: columns - order] for row in derivatives])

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
    if not all(abs(series.lead) <= _SOLVED * series.sizes[0, 0] for series in residuals(terms, 0)):
        raise NotExpandableError
    return dict(zip(model.fields, terms, strict=True)), budget.spent


def in_epsilon(
    residual: Expression,
    fields: TaylorFields,
    constants: Mapping[str, float],
    way: Refinement,
    budget: Budget,
) -> PowerSeries:
    """A scheme's residual on these fields, as a series in ε."""
    arithmetic = SeriesArithmetic((_TERMS, 1), budget)
    steps = {"dt": (way.dt, way.dt_power), "dx": (way.dx, way.dx_power)}

    @cache
    def of_leaf(leaf: Any) -> PowerSeries:
        budget.spend(2)
        if not isinstance(leaf, GridValue):
            return arithmetic.number(*steps.get(leaf, (constants.get(leaf, leaf), 0)))
        i, j = np.indices(fields[leaf.name].shape)
        terms = fields[leaf.name] * (leaf.level * way.dt) ** i * (leaf.point * way.dx) ** j
        powers = (i * way.dt_power + j * way.dx_power).ravel()
        sums = (np.bincount(powers, part.ravel(), _TERMS) for part in (terms, np.abs(terms)))
        return PowerSeries(next(sums)[:_TERMS, None], next(sums)[:_TERMS, None])

    return arithmetic.evaluate(residual, of_leaf)


def truncation_error(
    residual: Expression,
    fields: TaylorFields,
    constants: Mapping[str, float],
    way: Refinement,
    budget: Budget,
) -> tuple[PowerSeries, PowerSeries]:
    """The residual, and its scale: what a change of the time derivatives adds to it."""
    error = in_epsilon(residual, fields, constants, way, budget)
    for power in (1, 2):  # a scheme for u_tt = u_xx has no u_t
        hurried = {name: terms.copy() for name, terms in fields.items()}
        for place, terms in enumerate(hurried.values()):
            terms[power, 0] += (1 + abs(terms[power, 0])) * (2 + place) ** 0.5
        if (scale := in_epsilon(residual, hurried, constants, way, budget).minus(error)).lead:
            break
    return error, scale
