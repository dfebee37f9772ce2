"""What a model declares. Per Fourier mode every model is B·z′ = A·z − i·k₁·flux."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Complex, Matrix, Real
from solver.space.grid import Symbols


class Parameters(NamedTuple):
    delta: float | Real  # an array only when a map takes many at once
    gravity: float
    depth: float


class SolitaryWave(NamedTuple):
    speed: float
    profile: Callable[[Real], Real]  # distance from the crest (n,) → fields (p, n)


Derivative = Callable[[Real], Real]


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """One way to write a model. The state z lists the p physical fields, then any of v, w."""

    equations: tuple[str, ...]  # LaTeX
    matrices: Callable[[Symbols, Parameters], tuple[Matrix, Matrix]]  # B and A
    # Optional closed form of the roots λ of det(λB − A), shape (m, …), in branch order.
    rates: Callable[[Symbols, Parameters], Complex] | None = None
    # Optional asymptotic expansions of the branches ω(k), shape (m, …).
    expansions: Callable[[Real, Parameters], Complex] | None = None
    # Optional energy density of the whole state (m, n), where it is not the model's.
    energy: Callable[[Real, Parameters], Real] | None = None


@dataclass(frozen=True, kw_only=True)
class Model:
    """An equation. The relaxed forms take v = D_x u and w = D_x v of the last field, u."""

    name: str
    label: str
    fields: tuple[str, ...]  # the first is the one drawn and measured
    formulations: Mapping[str, Formulation]  # must include "classical"
    flux: Callable[[Real], Real]  # its nonlinear part: fields (p, n) → (p, n)
    energy: Callable[[Real, Derivative, Parameters], Real]  # density; the second argument is D_x
    solitary_wave: Callable[[float, Parameters], SolitaryWave]  # of a given crest height
    dispersion_relation: str = ""  # of the classical form at rest, for a legend
    parameters: tuple[str, ...] = ()  # the settings it reads, beyond δ
    bed: Callable[[Parameters], float] | None = None  # its level, for a model of water
    suggested_background: float = 0


def burgers_flux(fields: Real) -> Real:
    return np.asarray(0.5 * (fields * fields))
