"""Settings, resolved once into the objects that the numerics work with.

A `Settings` holds only names and numbers. A `Problem` reads them into a model, a form of its
equations, a discretisation and an initial wave. It is cheap to make, because each of those is
cached where it is read, and it builds its arrays only when they are first asked for.
"""

from solver.arrays import Real
from solver.discretisation import read_discretisation
from solver.discretisation.protocol import RunStepper
from solver.discretisation.small_waves import SmallWaves
from solver.lazy import lazy
from solver.methods.base import Stability
from solver.models.model import read_model
from solver.schemes.consistency import Consistency
from solver.settings import Settings
from solver.space import grid
from solver.systems.modal import GridSystem
from solver.systems.protocol import RunSystem
from solver.waves.states import model_about
from solver.waves.wave import Wave


class Problem:
    """`formulation`, `order` and `dealias` are those in force: a discretisation may fix them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = s = settings
        typed = read_model(s.model, s.gravity, s.depth)
        # A typed relaxation stands for its limit, as a derived one does.
        delta = s.delta if typed.has_delta_as_coefficient else 0.0
        self.wave = Wave(typed, s.initial, s.origin, s.length, s.amplitude, s.mode, s.exact, delta)
        self.model = model = model_about(self.wave) if typed.equations.base else typed
        self.discretisation = read_discretisation(s.method, model)
        fixed, self.ignored = self.discretisation.fixed, self.discretisation.ignored
        self.formulation: str = fixed.get("formulation", s.formulation)
        self.order: grid.Order = fixed.get("order", s.order)
        self.dealias: bool = fixed.get("dealias", s.dealias) == "on"
        self.form = model.forms[self.formulation]
        self.space = self.wave.space(s.n, self.order)

    def changed(self, **changes: object) -> "Problem":
        return Problem(self.settings.replace(**changes))

    @property
    def is_nonlinear(self) -> bool:
        """If so, small waves depend on the state that they ride on."""
        return bool(self.model.equations.nonlinear)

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
    def symbols(self) -> grid.Symbols:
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

    def system(self) -> RunSystem:
        """Its form on its grid, for one run."""
        fields, delta = len(self.model.fields), self.settings.delta
        return GridSystem(self.form, fields, self.space, delta, self.dealias)

    def stepper(self, system: RunSystem, dt: float) -> RunStepper:
        return self.discretisation.stepper(system, dt, self.dx, self.settings.delta)


def accurate_scheme(problem: Problem, method: str = "adams") -> dict[str, object]:
    """Returns the settings that solve the equation itself, with the least error in time."""
    if problem.model.is_relaxation:  # its limit, which no exponential method can step
        implicit = "sanz-serna" if problem.model.equations.has_varying_mass else "ars443"
        return {"formulation": "classical", "method": implicit, "delta": 0}
    return {"formulation": "classical", "method": method}
