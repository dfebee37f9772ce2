"""Settings resolved once into what the numerics need: grid, equations, method and wave."""

import numpy as np

from solver.arrays import Real
from solver.errors import refusal
from solver.lazy import lazy
from solver.methods.base import Method, Stability, Stepper, TimeStep
from solver.models.equations import Term
from solver.models.model import read_model
from solver.models.system import GridSystem, System
from solver.schemes.choice import read_method
from solver.schemes.scheme import DifferenceScheme
from solver.schemes.stepper import PointStepper
from solver.settings import Settings
from solver.space import grid
from solver.waves.wave import Wave


class Problem:
    def __init__(self, settings: Settings) -> None:
        self.settings = s = settings
        self.model = model = read_model(s.model, s.gravity, s.depth)
        self.method = method = read_method(s.method, model)
        # A difference scheme takes the place of the form and the derivatives too. Then `form` is
        # the equation that it is measured against, and `symbols` are the exact ones.
        self.differences = method if isinstance(method, DifferenceScheme) else None
        self.formulation = "classical" if self.differences else s.formulation
        self.form = model.forms[self.formulation]
        self.order = "spectral" if self.differences else s.order
        # A typed relaxation stands for its limit, as a derived one does.
        delta = s.delta if model.has_delta_as_coefficient else 0.0
        self.wave = Wave(model, s.initial, s.origin, s.length, s.amplitude, s.mode, s.exact, delta)

    def changed(self, **changes: object) -> "Problem":
        return Problem(self.settings.replace(**changes))

    @property
    def at_rest(self) -> "Problem":
        """Without the background ū, which no run has."""
        return self.changed(background=0) if self.settings.background else self

    @property
    def adds_unknowns(self) -> bool:
        """Whether its form is more than the equations as they were given."""
        return self.form.size > len(self.model.fields)

    @property
    def stability(self) -> Stability | None:
        """What its step does to z′ = λz; None for a scheme that is not a function of Δt·λ."""
        return self.method.stability if isinstance(self.method, Method) else None

    @property
    def ignored(self) -> tuple[str, ...]:
        """The settings that its method has no use for."""
        unused = ("formulation", "order", "dealias", *(() if self.form.has_delta else ("delta",)))
        return unused if self.differences else ()

    @property
    def dx(self) -> float:
        return self.settings.length / self.settings.n

    @lazy
    def symbols(self) -> grid.Symbols:
        return grid.symbols(self.settings.n, self.settings.length, self.order)

    @lazy
    def x(self) -> Real:
        return self.wave.points(self.settings.n)

    @lazy
    def rest(self) -> Real:
        """The uniform state that the linear analysis is about."""
        return self.model.uniform_state(self.settings.background)

    @lazy
    def slopes(self) -> list[tuple[Term, float | Real]]:
        """The nonlinear terms that act on small waves about that state."""
        return self.form.slopes(self.rest, self.settings.delta) if self.settings.background else []

    def stepper(self, system: System, dt: TimeStep) -> Stepper:
        """Of a method, in Fourier space."""
        assert isinstance(self.method, Method)
        try:
            with np.errstate(all="ignore"):
                return self.method.stepper(system, dt)
        except np.linalg.LinAlgError:
            reason = "the matrix of the step is singular for some mode; change dt or delta."
            raise refusal("dt", self.settings.dt, reason) from None

    def grid_stepper(self, system: GridSystem, dt: float) -> Stepper | PointStepper:
        """Of a method or a difference scheme, for a run."""
        if self.differences is None:
            return self.stepper(system, dt)
        numbers = self.differences.constants(self.settings.delta) | {"dt": dt, "dx": self.dx}
        try:
            with np.errstate(all="ignore"):
                return PointStepper(self.differences, numbers, system)
        except np.linalg.LinAlgError:
            reason = f"at dt = {dt:g} on this grid its new level cannot be solved for."
            raise refusal("method", self.settings.method, reason) from None
