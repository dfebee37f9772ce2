"""Settings resolved once into what the numerics need: grid, equations, method and wave."""

from functools import cached_property

from solver.arrays import Real
from solver.methods import METHODS
from solver.models import MODELS
from solver.models.base import Parameters
from solver.models.waves import Wave
from solver.settings import Settings
from solver.space import grid


class Problem:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.model = MODELS[settings.model]
        self.form = self.model.formulations[settings.formulation]
        self.method = METHODS[settings.method]
        self.parameters = Parameters(settings.delta, settings.gravity, settings.depth)
        self.wave = Wave(*(getattr(settings, name) for name in Wave._fields))

    @cached_property
    def symbols(self) -> grid.Symbols:
        return grid.symbols(self.settings.n, self.settings.length, self.settings.order)

    @cached_property
    def x(self) -> Real:
        return grid.points(self.settings.n, self.settings.length)

    @property
    def bed(self) -> float | None:
        """The level of the bed, for a model of water."""
        return self.model.bed(self.parameters) if self.model.bed else None
