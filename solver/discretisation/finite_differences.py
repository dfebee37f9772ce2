"""A difference scheme, which gives the new time level in terms of values at the grid's points.

It replaces the derivatives and the time stepping at once, so the settings for those do not apply.
Its multipliers come from von Neumann's analysis, and its error terms from a Taylor expansion. It is
measured against the classical form of the equations, with exact derivatives.
"""

from collections.abc import Mapping
from itertools import combinations, product
from typing import Any

import numpy as np

from solver.arrays import Complex, Real
from solver.discretisation.protocol import ChangeName, Grid, Multipliers, findings_of
from solver.discretisation.small_waves import SmallWaves
from solver.errors import SettingError, refusal
from solver.language.text import ParseError
from solver.language.tree import GridValue, grid_values
from solver.methods.base import Stability
from solver.models.conditions import SIDES, Ends
from solver.models.equations import Equations
from solver.modes.pencils import nearest_first
from solver.modes.step_roots import roots_less_one
from solver.schemes.centre import check_centre
from solver.schemes.closure import closure_of
from solver.schemes.consistency import Consistency, consistency, consistency_warning
from solver.schemes.linear_step import linear_step
from solver.schemes.scheme import Amplification, DifferenceScheme, FrozenState
from solver.schemes.stepper import PointStepper, Setting, point_stepper
from solver.space.protocol import Space
from solver.systems.protocol import LinearStep, RunSystem

# The relative error that is assumed in a weight. A larger value would hide weak growth, and a
# smaller one would call neutral schemes unstable.
_ROUNDING = 8 * np.finfo(float).eps
_UNSOLVABLE = 1e100  # the excess that stands for a step which cannot be taken


def _roots(step: Amplification) -> tuple[Complex, Real]:
    """Returns μ and |μ| − 1. An excess that the rounding of the weights could cause counts as 0."""
    change = roots_less_one(np.where(np.abs(step.matrices) < 1e100, step.matrices, 1e100))
    values = 1 + change
    excess = (2 * change.real + np.abs(change) ** 2) / (1 + np.abs(values))
    # A root moves by the rounding over its distance from the next, and a double one by its root.
    rounding = _ROUNDING * step.rounding
    gaps = np.ones(change.shape)
    for i, j in combinations(range(len(change)), 2):
        gaps[[i, j]] = np.minimum(gaps[[i, j]], np.abs(change[i] - change[j]))
    with np.errstate(all="ignore"):
        excess[np.abs(excess) < rounding / np.maximum(gaps, np.sqrt(rounding))] = 0
    return values, np.where(step.is_singular, _UNSOLVABLE, excess)


def _physical_first(values: Complex, z: Complex) -> Complex:
    """Orders the roots so that those which follow the rates z = Δt·λ come first, as z has them."""
    # For a wave that the scheme cannot follow, e^z itself would circle on past the parasitic root.
    ordered = nearest_first(values, np.exp(z / np.maximum(np.abs(z), 1)))
    # Two roots that have met and parted lie on one ray. The greater is then called physical.
    for i, j in product(range(len(z)), range(len(z), len(values))):
        turn = ordered[j] * ordered[i].conj()
        is_on_one_ray = np.abs(turn.imag) < 1e-6 * turn.real
        is_swapped = is_on_one_ray & (np.abs(ordered[j]) > np.abs(ordered[i]))
        ordered[[i, j]] = np.where(is_swapped, ordered[[j, i]], ordered[[i, j]])
    return ordered


class FiniteDifferences:
    """A `Discretisation`; the protocol documents its members."""

    fixed: Mapping[str, Any] = {"formulation": "classical", "order": "spectral", "dealias": "off"}
    takes_surplus_conditions = True
    solves = 0
    inverts_mass = True  # it takes its first levels from the equation
    stability: Stability | None = None
    # The scheme stays the user's own, and such a scheme is often at its best just at its limit.
    changes_worth_trying: tuple[ChangeName, ...] = (
        *("step at the limit", "shorter step", "finer grid and step", "finer grid"),
    )

    def __init__(self, scheme: DifferenceScheme) -> None:
        self._scheme = scheme
        self.name = "typed scheme" if scheme.name == scheme.text else scheme.name
        self.label, self.latex = scheme.label, scheme.scheme
        self.fluxes, self.memory, self.has_limiter = (
            scheme.fluxes,
            scheme.memory,
            scheme.has_limiter,
        )
        self.ignored = (*self.fixed, *(() if scheme.model.equations.has_delta else ("delta",)))

    def end_conflict(self, ends: Ends | None, n: int) -> tuple[str, str] | None:
        if ends is None:
            reason = "it has lines for an end, but the domain is periodic; give conditions in ends."
            return ("method", reason) if self._scheme.end_lines else None
        try:
            reach = max(abs(value.point) for value in closure_of(self._scheme, ends).values)
        except ParseError as cause:
            return "method", f"{cause}."
        return (
            ("n", f"with ends this scheme needs at least {2 * reach:g}.") if n < 2 * reach else None
        )

    def end_advice(self, ends: Ends, has_limit: bool) -> str:
        if self._scheme.end_lines:
            return ""
        name = self._scheme.fields[0]
        instead = f"type a line for the end in its place, such as {name}[N,n+1] = {name}[N-1,n]"
        return f"that treatment of the ends is Relaxwave's own; {instead}"

    def text(self, ends: Ends | None) -> str:
        return "; ".join([self._scheme.text, *closure_of(self._scheme, ends).defaults])

    def objection(self, form: Equations) -> str | None:
        return None

    def _unsolvable(self, dt: float, detail: str = "") -> SettingError:
        reason = f"at dt = {dt:g} on this grid its new level cannot be solved for{detail}."
        return refusal("method", self._scheme.name, reason)

    def _setting(self, grid: Grid, dt: float) -> Setting:
        numbers = self._scheme.constants(grid.delta) | {"dt": dt, "dx": grid.space.spacing}
        setting = Setting(grid.space, grid.ends, numbers)
        if self._scheme.model.equations.has_centre:
            check_centre(self._scheme, setting)
        return setting

    def stepper(self, system: RunSystem, grid: Grid, dt: float) -> PointStepper:
        try:
            with np.errstate(all="ignore"):
                return point_stepper(self._scheme, self._setting(grid, dt), system)
        except np.linalg.LinAlgError:
            raise self._unsolvable(dt) from None

    def first_fields(self, system: RunSystem, z: Complex, wave: Real) -> Real:
        # Fast fields that the wave does not give have been brought to rest in z.
        return system.fields(z)[: len(wave)] if self._scheme.model.is_relaxation else wave

    def conserved_weights(self, grid: Grid) -> Real:
        # An end point has half a cell, or none if a line merely copies another value to it.
        weights, end = np.full(len(grid.space.points), grid.space.spacing), self._scheme.old_rows[0]
        for side in SIDES if grid.ends else ():
            lines = (line for line in self._scheme.end_lines if line.side == side)
            is_copied = any(
                line.target[:2] == end[:2] and len(grid_values(line.residual)) == 2
                for line in lines
            )
            weights[-side] *= 0 if is_copied else 0.5
        return weights

    def depends_on_dt(self, waves: SmallWaves) -> bool:
        return True

    uses_step_matrix = depends_on_dt

    def _amplification(self, waves: SmallWaves, dt: Real) -> Amplification:
        frozen = FrozenState(waves.state, waves.local or {}, waves.turning)
        theta = waves.symbols.k * waves.dx
        return self._scheme.amplification(dt, waves.dx, float(waves.delta), frozen, theta)

    def multipliers(self, waves: SmallWaves, dt: float) -> Multipliers:
        rates, step = waves.rates(), self._amplification(waves, np.array([dt]))
        if step.is_singular.any():
            k = waves.symbols.k[step.is_singular.argmax()]
            detail = f": for the mode k = {k:.4g} its terms cancel, or are not finite"
            raise self._unsolvable(dt, detail)
        values, excess = (roots[:, 0] for roots in _roots(step))
        # A field whose old values are never read is forgotten in one step, so its root is 0.
        unread = np.zeros((max(waves.form.size - len(values), 0), values.shape[1]))
        values, excess = np.vstack([values, unread]), np.vstack([excess, unread - 1])
        ordered = _physical_first(values, dt * rates)
        places = (ordered[:, None] == values).argmax(axis=1)
        return Multipliers(ordered, np.take_along_axis(excess, places, axis=0), rates)

    def mode_matrices(self, waves: SmallWaves, dt: float) -> Complex:
        return self._amplification(waves, np.array([dt])).matrices[:, :, 0]

    def linear_step(self, grid: Grid, waves: SmallWaves, start: Real, dt: float) -> LinearStep:
        with np.errstate(all="ignore"):
            return linear_step(self._scheme, self._setting(grid, dt), waves.state, start)

    def gains(self, waves: SmallWaves, dt: Real) -> Real:
        excess = _roots(self._amplification(waves, dt))[1].max(axis=0)
        return np.asarray(excess * (2 + excess))

    def trial_steps(self, waves: SmallWaves) -> tuple[float, float, Real]:
        # Beyond 10¹⁰/|λ|, the rounding of its weights swallows the new level.
        fastest = float(np.abs(waves.rates()).max())
        return 1e-2 / (fastest or 1e4), 1e10 / (fastest or 1), np.zeros(0)

    def error_terms(self, space: Space, delta: float) -> Consistency:
        return consistency(self._scheme, delta)

    def warning(self, dt: float, dx: float, delta: float) -> str | None:
        return consistency_warning(self._scheme, delta, dt, dx)

    def findings(self, grid: Grid, dt: float) -> dict[str, Any]:
        notes = self._scheme.notes + closure_of(self._scheme, grid.ends).notes
        return findings_of(self, grid, dt, consistency(self._scheme, grid.delta), notes)

    def weights(self, grid: Grid, dt: float) -> dict[GridValue, Real] | None:
        return self._scheme.fixed_weights(self._setting(grid, dt).numbers)
