"""The equation that a scheme solves in the limit, fitted from terms that it might have."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from solver.arrays import Real
from solver.language.tree import Expression, values_in
from solver.schemes.scheme import DifferenceScheme
from solver.schemes.series import NotExpandableError
from solver.schemes.taylor import (
    Refinement,
    differentiated,
    expanded,
    expression_of,
    sample,
    sides_of,
    truncation_error,
)

_IN_TIME = ("{}_t", "{}_tt", "{}_xt", "{}_xxt")
_PRODUCTS = ("{0}*{0}_x", "{0}^2*{0}_x", "{0}_x^2", "{0}^2", "{0}^3")
_SHAPE = (3, 7)  # the powers of t and x that those terms read
_NEGLIGIBLE = 1e-9


def _candidates(scheme: DifferenceScheme, residual: Expression) -> list[str]:
    """The usual terms in the fields that it reads, then the equation's own, for any others."""
    fields = list(dict.fromkeys(value.name for value in values_in(residual)))
    usual = (*_IN_TIME, "{}_x", *_PRODUCTS, *("{}_" + "x" * order for order in range(2, 6)), "{}")
    sides = (side for both in sides_of(scheme.model) for side in both)
    own = (term.strip(" -") for side in sides for term in re.split(r" [-+] (?![^()]*\))", side))
    return [*(term.format(field) for term in usual for field in fields), "1", *own]


def _independent(columns: Real) -> list[int]:
    """The columns that are no combination of earlier ones."""
    kept: list[int] = []
    for place in range(columns.shape[1]):
        if np.linalg.matrix_rank(columns[:, [*kept, place]], _NEGLIGIBLE) > len(kept):
            kept.append(place)
    return kept


def _written(terms: Sequence[tuple[float, str]]) -> str:
    def product(size: float, term: str) -> str:
        number = f"{abs(size / terms[0][0]):.6g}"
        return term if number == "1" else number if term == "1" else f"{number}*{term}"

    signed = (
        f"{'-' if size / terms[0][0] < 0 else '+'} {product(size, term)}" for size, term in terms
    )
    return f"{' '.join(signed).removeprefix('+ ')} = 0"


def _limit(
    scheme: DifferenceScheme, residual: Expression, constants: Mapping[str, float], way: Refinement
) -> str | None:
    texts, names = _candidates(scheme, residual), scheme.model.fields
    drawn = sample(1, (len(texts) + 4, len(names), *_SHAPE))
    samples = [dict(zip(names, one, strict=True)) for one in drawn]
    own, scale = truncation_error(residual, samples[0], constants, way)
    if own.low != scale.low:  # some term outgrows the time derivative
        return None
    limits = np.array([expanded(residual, fields, constants, way).lead for fields in samples])
    terms = [expression_of(text, scheme.model) for text in texts]
    columns = np.array([[differentiated(t, s, constants).lead for t in terms] for s in samples])
    norms = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    kept = _independent(columns / norms)
    shares = np.linalg.lstsq((columns / norms)[:, kept], limits)[0]
    least = _NEGLIGIBLE * math.hypot(*limits)
    if not np.linalg.norm((columns / norms)[:, kept] @ shares - limits) < least:
        return None
    found = zip(shares, kept, strict=True)
    return _written([(share / norms[i], texts[i]) for share, i in found if abs(share) > least])


@lru_cache(maxsize=128)
def limit_equations(scheme: DifferenceScheme, delta: float, way: Refinement) -> str | None:
    """As text; None where the scheme has no limit, or one with other terms than those tried."""
    try:
        with np.errstate(all="ignore"):
            found = [_limit(scheme, one, scheme.constants(delta), way) for one in scheme.typed]
    except (NotExpandableError, np.linalg.LinAlgError):
        return None
    return "; ".join(filter(None, found)) if all(found) else None
