"""Settings resolved once into what the numerics need: grid, equations, method and wave."""

import numpy as np

from solver.arrays import Real
from solver.errors import refusal
from solver.lazy import lazy
from solver.methods import METHODS
from solver.methods.base import Stability, Stepper, TimeStep
from solver.models.equations import Term
from solver.models.model import read_model
from solver.models.system import System
from solver.settings import Settings
from solver.space import grid
from solver.waves.wave import Wave


class Problem:
    def __init__(self, settings: Settings) -> None:
        self.settings = s = settings
        self.model = model = read_model(s.model, s.gravity, s.depth)
        self.form = model.forms[s.formulation]
        self.method = METHODS[s.method]
        self.order = s.order  # of the derivatives in `symbols`
        self.ignored: tuple[str, ...] = ()  # the settings that its method has no use for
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
        return self.method.stability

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
        try:
            with np.errstate(all="ignore"):
                return self.method.stepper(system, dt)
        except np.linalg.LinAlgError:
            reason = "the matrix of the step is singular for some mode; change dt or delta."
            raise refusal("dt", self.settings.dt, reason) from None
