"""What may be known of an equation in closed form. All of it is optional.

Without it, a solitary wave is found by iteration, an energy is read off the terms, and the rates of
small waves are the roots of a polynomial.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from solver.arrays import Complex, Real
from solver.models.invariants import Derivative

# The still depth d is an array where there is a bed.
Constants: TypeAlias = Mapping[str, Any]


class SolitaryWave(NamedTuple):
    speed: float
    profile: Callable[[Real], Real]  # distance from the crest (n,) → fields (p, n)
    later: Callable[[Real, float], Real] | None = (
        None  # the same at time t, if it turns or breathes
    )


@dataclass(frozen=True, kw_only=True)
class Known:
    solitary_wave: Callable[[float, Constants], SolitaryWave] | None = None  # of a crest height
    # An energy density that is not the quadratic one, from the fields (p, …, n) and D_x.
    energy: Callable[[Real, Derivative, Constants], Real] | None = None
    energy_is_exact: bool = True
    bed: Callable[[Constants], float | Real] | None = None  # its level, for a model of water
    forms: Mapping[str, str] = field(default_factory=dict)  # the text of any that no rule derives
    dispersion_relation: str = ""  # of the classical form at rest, for a legend
    # For some forms, from k₁ and δ: the roots λ in branch order, and expansions of ω in δ.
    rates: Mapping[str, Callable[[Real, float | Real], Complex]] = field(default_factory=dict)
    expansions: Mapping[str, Callable[[Real, float], Complex]] = field(default_factory=dict)
