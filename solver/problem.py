"""Settings, resolved once into the objects that the numerics work with.

A `Settings` holds only names and numbers. A `Problem` reads them into a model, a form of its
equations, a discretisation and an initial wave. It is cheap to make, because each of those is
cached where it is read, and it builds its arrays only when they are first asked for.
"""

from typing import Any, Unpack

from solver.arrays import Real
from solver.discretisation import read_discretisation
from solver.discretisation.fit import couples_modes, order_in_force
from solver.discretisation.protocol import Grid, RunStepper
from solver.discretisation.small_waves import SmallWaves
from solver.lazy import lazy
from solver.methods.base import Stability
from solver.models.equations import Equations
from solver.models.invariants import Energy
from solver.schemes.consistency import Consistency
from solver.settings import DEFAULTS, Changes, Settings, wave_of
from solver.space.grid import Symbols
from solver.systems import system_of
from solver.systems.protocol import LinearStep, RunSystem
from solver.waves.states import model_about


class Problem:
    """`formulation`, `order` and `dealias` are those in force: a discretisation may fix them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = s = settings
        self.wave = wave_of(s)
        typed, self.couples_modes = self.wave.model, couples_modes(self.wave)
        self.model = model = model_about(self.wave) if typed.equations.base else typed
        self.discretisation = read_discretisation(s.method, model)
        fixed, self.ignored = self.discretisation.fixed, self.discretisation.ignored
        self.formulation: str = fixed.get("formulation", s.formulation)
        self.order = order_in_force(self.wave, self.discretisation, s.order, s.n)
        if self.couples_modes and "dealias" not in self.ignored:
            self.ignored += ("dealias",)
        self.dealias = s.dealias == "on" and "dealias" not in self.ignored
        self.form = model.forms[self.formulation]
        self.space = self.wave.space(s.n, self.order)
        self.grid = Grid(self.space, self.wave.ends, s.delta)

    def changed(self, **changes: Unpack[Changes]) -> "Problem":
        return Problem(self.settings.replace(**changes))

    @property
    def is_nonlinear(self) -> bool:
        """If so, small waves depend on the state that they ride on."""
        return bool(self.model.equations.nonlinear)

    @property
    def varies_along_the_wave(self) -> bool:
        """Whether small waves differ from place to place, so that each needs its own analysis."""
        return self.is_nonlinear or self.model.equations.has_varying_coefficients

    @property
    def at_any_step(self) -> Settings:
        """Its settings with the default Δt and end time, as the key of what depends on neither."""
        return self.settings.replace(dt=DEFAULTS.dt, t_end=self.wave.horizon or DEFAULTS.t_end)

    @property
    def conserves_mass(self) -> bool:
        ends = self.wave.ends
        return self.model.conserves_mass and (ends is None or ends.parity[:1] == (1,))

    def energy(self, form: Equations) -> Energy | None:
        """A conserved density of this form of its equations. None if the ends let energy pass."""
        is_closed = self.wave.ends is None or self.wave.ends.parity
        return self.model.energy(form, self.x) if is_closed else None

    @property
    def at_rest(self) -> "Problem":
        """The same problem without the background ū, which no run has."""
        return self.changed(background=0) if self.settings.background else self

    @property
    def adds_unknowns(self) -> bool:
        """Whether its form has more unknowns than the equations as they were given."""
        return self.form.size > len(self.model.fields)

    @property
    def dx(self) -> float:
        return self.space.spacing

    @property
    def symbols(self) -> Symbols:
        return self.space.symbols

    @property
    def x(self) -> Real:
        return self.space.points

    @lazy
    def small_waves(self) -> SmallWaves:
        """The modes 0 … n // 2 of the grid, about the uniform state ū."""
        state, delta = self.model.uniform_state(self.settings.background), self.settings.delta
        return SmallWaves(self.model, self.formulation, state, self.symbols, delta, self.dx)

    @property
    def stability_function(self) -> Stability | None:
        """The function R, if a step multiplies each of those modes by exactly R(Δt·λ)."""
        discretisation = self.discretisation
        return None if discretisation.depends_on_dt(self.small_waves) else discretisation.stability

    @property
    def error_terms(self) -> Consistency:
        return self.discretisation.error_terms(self.space, self.settings.delta)

    @lazy
    def solves_another_equation(self) -> bool:
        """Whether its scheme was shown not to be consistent with the equation."""
        return self.error_terms.holds is False

    def system(self) -> RunSystem:
        """Its form on its grid, for one run."""
        fields, delta = len(self.model.fields), self.settings.delta
        return system_of(self.form, fields, self.space, self.wave.ends, delta, self.dealias)

    def stepper(self, system: RunSystem, dt: float) -> RunStepper:
        return self.discretisation.stepper(system, self.grid, dt)

    def linear_step(self) -> LinearStep:
        """What one step does to small waves about ū, if modes are coupled."""
        start = self.wave.sample(self.x) - self.model.uniform_state(0)[:, None]
        return self.discretisation.linear_step(self.grid, self.small_waves, start, self.settings.dt)


def accurate_scheme(problem: Problem, method: str = "adams") -> dict[str, Any]:
    """Returns the settings that solve the equation itself, with the least error in time."""
    if problem.model.is_relaxation:  # its limit, which no exponential method can step
        implicit = "sanz-serna" if problem.model.equations.has_varying_mass else "ars443"
        return {"formulation": "classical", "method": implicit, "delta": 0}
    return {"formulation": "classical", "method": "ars443" if problem.couples_modes else method}
