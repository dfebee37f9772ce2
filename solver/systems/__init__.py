"""Equations on a grid: the system B·z′ = A·z + s(t) + F(z, t) that a method steps.

A method writes its step once, as a recipe in the operations of `protocol`. A system then carries
the recipe out in the way that suits it. `modal` holds a small matrix for each Fourier mode, and
`modal_steps` folds a whole recipe into such matrices before the run. `pointwise` holds sparse
matrices on the points, for problems with ends or with linear terms that vary in x.
"""

from solver.models.conditions import Ends
from solver.models.equations import Equations
from solver.space.protocol import Space
from solver.systems.modal import GridSystem
from solver.systems.protocol import RunSystem


def system_of(
    form: Equations, physical: int, space: Space, ends: Ends | None, delta: float, dealias: bool
) -> RunSystem:
    """The first `physical` unknowns of the form are the model's own fields."""
    if ends is None and not form.couples_modes:
        return GridSystem(form, physical, space, delta, dealias)
    from solver.systems.pointwise import PointwiseSystem  # slow to import

    return PointwiseSystem(form, physical, space.operators, ends, delta)
