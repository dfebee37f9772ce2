"""A difference scheme for a model, and what it does to small waves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Complex, Real
from solver.language.text import ParseError
from solver.language.tree import (
    COMPLEX_STEP,
    NEW,
    Expression,
    Leaf,
    Value,
    analytic,
    evaluate,
    leaves,
    operation,
    values_in,
)
from solver.lazy import lazy
from solver.models.equations import ANY_DELTA
from solver.models.model import Model
from solver.schemes.reading import read_statements
from solver.schemes.typeset import as_latex

SINGULAR = 1e-14  # of the weights that were summed


class Amplification(NamedTuple):
    """What a step does to each mode. All but `matrices` have the shape (steps, modes)."""

    matrices: Complex  # (size, size, steps, modes), on the old levels that the scheme reads
    rounding: Real  # how many times the rounding of its weights is magnified in those
    is_singular: Real  # whether the new level cannot be solved for


def typed_fields(model: Model) -> dict[str, list[str]]:
    """The fields that a scheme names, each with its real ones: itself, or its two parts."""
    names = (name for name in model.names if not name.endswith("_t"))
    return {name: [model.fields[place] for place in model.names[name]] for name in names}


def _rates(model: Model) -> dict[str, str]:
    """For each real field of second order in time, the one that is its u_t."""
    return {
        model.fields[own]: model.fields[rate]
        for name, places in model.names.items()
        for own, rate in zip(places, model.names.get(f"{name}_t", ()), strict=False)
    }


@dataclass(frozen=True, eq=False)
class DifferenceScheme:
    """It stands where a Method does, and so has the attributes that every way of stepping has."""

    name: str  # the value of the setting `method`
    label: str
    text: str
    model: Model
    scheme: tuple[str, ...]  # LaTeX
    typed: tuple[Expression, ...]  # the real equations that were written, each as a residual

    flux_lag = None
    is_a_stable = classical_only = False
    inverts_mass = True  # to start from the equation

    @property
    def fields(self) -> tuple[str, ...]:
        return self.model.fields

    @lazy
    def residuals(self) -> tuple[Expression, ...]:
        """One for each field. For an equation of second order, u_t is a backward difference."""
        rates = []
        for name, rate in _rates(self.model).items():
            new, now, old = (Value(name, 0, NEW - age) for age in range(3))
            change = operation("-", operation("*", 3.0, new), operation("*", 4.0, now))
            slope = operation("/", operation("+", change, old), operation("*", 2.0, "dt"))
            rates.append(operation("-", Value(rate, 0, NEW), slope))
        return (*self.typed, *rates)

    @lazy
    def values(self) -> list[Value]:
        return values_in(*self.residuals)

    @lazy
    def reach(self) -> int:
        """The points that it reads to either side."""
        return int(max(abs(value.point) for value in self.values))

    @lazy
    def memory(self) -> int:
        """The levels that it reads before the present one."""
        return int(-min(value.level for value in self.values))

    @lazy
    def fluxes(self) -> int:
        """About what a step costs, in a method's evaluations of its flux."""

        def reads(name: str, *operands: set[str]) -> set[str]:
            levels = set().union(*operands)
            is_mixed = name in ("*", "/") and all(operands) and "new" in levels
            return levels | {"mixed"} if is_mixed else levels

        def level(leaf: Leaf) -> set[str]:
            return {"new" if leaf.level == NEW else "old"} if isinstance(leaf, Value) else set()

        size = sum(1 for residual in self.residuals for _ in leaves(residual))
        needs_sparse_solve = any("mixed" in evaluate(one, level, reads) for one in self.residuals)
        return 20 + size if needs_sparse_solve else 1 + size // 50

    @lazy
    def old_rows(self) -> list[Value]:
        """Every field at the present level, then at each earlier one."""
        return [Value(name, 0, -age) for age in range(self.memory + 1) for name in self.fields]

    def constants(self, delta: float) -> dict[str, float]:
        return self.model.constants | {"delta": delta}

    def _symbols(
        self, numbers: Mapping[str, Any], state: Real, theta: Real
    ) -> tuple[Complex, Real]:
        """Linearised: (steps, modes, equations, columns), and the sizes of what each entry sums.

        The columns are the fields at the new level, then `old_rows`.
        """
        levels = [state[self.fields.index(value.name)] for value in self.values]
        probes = np.array(levels)[:, None] + 1j * COMPLEX_STEP * np.eye(len(levels))
        known = dict([*numbers.items(), *zip(self.values, probes, strict=True)])
        columns = [*(Value(name, 0, NEW) for name in self.fields), *self.old_rows]
        points = np.arange(-self.reach, self.reach + 1)
        weights = np.zeros((len(numbers["dt"]), len(self.residuals), len(points), len(columns)))
        at_points = [self.reach + int(value.point) for value in self.values]
        in_columns = [columns.index(value._replace(point=0)) for value in self.values]
        for row, residual in enumerate(self.residuals):
            weights[:, row, at_points, in_columns] = analytic(residual, known).imag / COMPLEX_STEP
        symbols = np.tensordot(weights, np.exp(1j * np.outer(points, theta)), (2, 0))
        return np.moveaxis(symbols, 3, 1), np.abs(weights).sum(axis=2)[:, None]

    def amplification(
        self, dt: Real, dx: float, delta: float, state: Real, theta: Real
    ) -> Amplification:
        """About a uniform state, for each step and each θ = k·h: von Neumann's analysis."""
        numbers, m = self.constants(delta) | {"dt": dt[:, None], "dx": dx}, len(self.fields)
        with np.errstate(all="ignore"):
            symbols, sizes = self._symbols(numbers, state, theta)
            new = symbols[..., :m]
            is_singular = ~np.isfinite(symbols).all(axis=(2, 3))
            is_singular |= ~(np.abs(new[..., 0, 0] if m == 1 else np.linalg.det(new)) > 0)
            new[is_singular] = np.eye(m)
            inverse = 1 / new if m == 1 else np.linalg.inv(new)
            solved = -(inverse * symbols[..., m:] if m == 1 else inverse @ symbols[..., m:])
            # Taken with its transpose, this does not depend on the units of the fields.
            spread = np.abs(inverse) @ sizes.reshape(*sizes.shape[:3], -1, m).sum(axis=3)
            rounding = np.sqrt(spread * spread.swapaxes(2, 3)).max(axis=(2, 3))
            own = np.abs(inverse) @ sizes[..., :m]
            is_singular |= ~(np.diagonal(own, 0, 2, 3).max(axis=2) < 1 / SINGULAR)
        size = len(self.old_rows)
        matrices = np.zeros((size, size, *is_singular.shape), complex)
        matrices[:m] = np.where(is_singular, 0, np.moveaxis(solved, (2, 3), (0, 1)))
        matrices[range(m, size), range(size - m)] = 1
        return Amplification(matrices[np.ix_(self._read, self._read)], rounding, is_singular)

    @lazy
    def _read(self) -> list[int]:
        """Those of `old_rows` that it reads, now or when they have aged."""
        return [
            place
            for place, row in enumerate(self.old_rows)
            if any(value.name == row.name and value.level <= row.level for value in self.values)
        ]


def _check_fields(scheme: DifferenceScheme) -> None:
    fields, values = typed_fields(scheme.model), values_in(*scheme.typed)
    solved = {value.name for value in values if value.level == NEW}
    remembered = {value.name for value in values if value.level < 0}
    for field, parts in fields.items():
        if not solved.issuperset(parts):
            raise ParseError(
                f"the field {field} is missing at the new level; the model has "
                f"{', '.join(fields)}, and each needs an equation, as {field}[j,n+1] = …"
            )
        if parts[0] in _rates(scheme.model).keys() - remembered:
            raise ParseError(f"{field} is of second order in time, so it needs three time levels")
    if len(scheme.residuals) != len(scheme.fields):
        raise ParseError(
            f"it has {len(scheme.typed)} real equations, and needs one for each field of the "
            f"model ({', '.join(fields)}), or a complex one for a complex field"
        )
    # With steps and a state of no special values, the mean at least must have a next value.
    state = np.linspace(0.31, 0.47, len(scheme.fields))
    if scheme.amplification(
        np.array([0.0137]), 0.173, ANY_DELTA, state, np.zeros(1)
    ).is_singular.any():
        raise ParseError(
            "the new level cannot be solved for: on a uniform state its terms cancel, "
            "or are not finite"
        )


def read_scheme(text: str, model: Model, name: str, label: str) -> DifferenceScheme:
    """Raises ParseError."""
    constants = [*model.constants, *(["delta"] if model.equations.has_delta else [])]
    written, residuals = read_statements(text, typed_fields(model), constants)
    latex = tuple(as_latex(*statement) for statement in written)
    scheme = DifferenceScheme(name, label, text, model, latex, residuals)
    _check_fields(scheme)
    return scheme
