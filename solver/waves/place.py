"""Puts a model whose coefficients vary on its domain, and warns of those that do not suit it.

Von Neumann's analysis needs constant coefficients. Unless it is told another place, it freezes
them where short waves are fastest, since that is where a step limit is usually set.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from solver.arrays import Real
from solver.errors import refusal, shown
from solver.language.tree import Coefficient, coefficients, jets
from solver.models.centre import with_centre
from solver.models.equations import ANY_DELTA
from solver.models.model import Model
from solver.models.typeset import writer_for
from solver.models.uniform import Local, UniformValues
from solver.modes.pencils import Pencil
from solver.space.grid import Symbols

_PROBE_POINTS = 4097  # at which coefficients are checked; every 16th is tried as the place
_SHORT_WAVE = 400  # the wavenumber at which places are compared, times the length
_NOTICEABLE = 0.01  # of a coefficient's range: a smaller jump is ignored


def coefficients_of(model: Model) -> list[Coefficient]:
    return coefficients(*(term.product for term in model.equations.general))


def coefficient_values(model: Model, leaves: list[Coefficient], x: Real) -> Real:
    """Their values at t = 0, in the shape (leaves, points)."""
    return UniformValues(leaves, model.equations.numbers)((), {"x": x})


def _name(model: Model, leaf: Coefficient) -> str:
    return shown(writer_for(model.equations)(leaf))


@lru_cache(maxsize=64)
def placed(model: Model, origin: float, length: float, delta: float) -> Model:
    """Raises SettingError if a term is not finite somewhere on the domain."""
    if not model.equations.varies:
        return model
    x, model = np.linspace(origin, origin + length, _PROBE_POINTS), model.at(origin, length)
    model = model if origin else with_centre(model).at(origin, length)
    equations = model.equations
    x = x[1:] if equations.has_centre else x
    with np.errstate(all="ignore"):
        products = equations.products(equations.base, {"x": x})
        slopes = equations.partials(equations.base, {"x": x})
    terms = [*equations.terms, *(term for term, _ in equations.dependences)]
    for term, values in zip(terms, [*products, *slopes], strict=True):
        if not (is_finite := np.abs(values) < 1e100).all():
            what = shown(writer_for(equations)(term.product))
            reason = f"the term {what} is not finite at x = {x[is_finite.argmin()]:g}."
            raise refusal("model", model.text, f"{reason} Move origin or length to leave that out.")
    # Beside a centre 1/x changes too fast to be frozen, so only the outer half is tried.
    x, speeds = x[len(x) // 2 * equations.has_centre :: 16], np.zeros(1)
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        changes = equations.slopes(model.uniform_state(0), delta or 1, {"x": x})
        short = Symbols.exact(np.full(len(x), _SHORT_WAVE / length))
        speeds = np.abs(Pencil.of(equations, short, delta or 1, changes).frequencies(False)).max(0)
    return model.at(float(x[np.nan_to_num(speeds, posinf=0).argmax()]), length)


def coefficient_warnings(model: Model, origin: float, length: float, wraps: bool) -> Iterator[str]:
    x, leaves = np.linspace(origin, origin + length, _PROBE_POINTS), coefficients_of(model)
    for leaf in (leaf for leaf in leaves if leaf.x):
        lower = replace(leaf, x=leaf.x - 1)
        values, slopes = coefficient_values(model, [lower, leaf], x)
        missed = np.diff(values) - (slopes[1:] + slopes[:-1]) / 2 * np.diff(x)
        if np.abs(missed).max() > _NOTICEABLE * np.ptp(values) > 0:
            yield (
                f"The equation differentiates {_name(model, lower)}, which jumps near "
                f"x = {x[np.abs(missed).argmax()]:.3g}. That jump adds nothing to the derivative, "
                "so smooth it if it matters."
            )
            break
    for term in (term for term in model.equations.general if wraps and coefficients(term.product)):
        local: Local = {"x": x, **dict.fromkeys(jets(term.product), ANY_DELTA)}
        values = UniformValues([term.product], model.equations.numbers)((), local)[0]
        if abs(values[-1] - values[0]) > _NOTICEABLE * np.ptp(values) > 0:
            yield (
                f"The term {shown(writer_for(model.equations)(term.product))} is not periodic, so "
                "it jumps where the domain wraps around. Set ends if the domain has them."
            )
            break
