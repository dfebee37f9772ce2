"""The integrating-factor method and Strang's split step, which both split off the linear terms.

Each moves the wave by exact half steps of the linear terms, and takes the flux by RK4. The
integrating factor does so between the stages of one RK4 step, and is of order 4. The split step
takes a whole RK4 step of the flux alone between its two halves, and is of order 2.
"""

from collections.abc import Callable
from dataclasses import replace

from solver.methods.base import stepper_of
from solver.methods.etdrk4 import ETDRK4
from solver.systems.protocol import Operations, Recipe, Vector


def _half_steps(do: Operations) -> list[Callable[[Vector], Vector]]:
    """The two linear half steps, with all that drives them taken as a parabola in time."""
    start, middle, end = (do.drive(at) for at in (0, 0.5, 1))
    curvature = start - 2 * middle + end
    early = [start, 2 * middle - 1.5 * start - 0.5 * end, curvature]
    late = [middle, 0.5 * (end - start), curvature]
    return [lambda z: do.propagate(z, 0.5, early, 0.5), lambda z: do.propagate(z, 0.5, late, 1)]


def _integrating_factor(do: Operations, z: Vector) -> Vector:
    early, late = _half_steps(do)
    first, halfway = do.flux(z, 0), early(z)
    second = do.flux(early(do.advance(z, 0.5 * first, 0)), 0.5)
    third = do.flux(do.advance(halfway, 0.5 * second, 0.5), 0.5)
    last = do.flux(late(do.advance(halfway, third, 0.5)), 1)
    halfway = do.advance(early(do.advance(z, 1 / 6 * first, 0)), 1 / 3 * (second + third), 0.5)
    return do.advance(late(halfway), 1 / 6 * last, 1)


def _split(do: Operations, z: Vector) -> Vector:
    early, late = _half_steps(do)
    fluxes = [do.flux(halfway := early(z), 0.5)]
    for share in (0.5, 0.5, 1):
        fluxes.append(do.flux(do.advance(halfway, share * fluxes[-1], 0.5), 0.5))
    mean = 1 / 6 * (fluxes[0] + fluxes[3]) + 1 / 3 * (fluxes[1] + fluxes[2])
    return late(do.advance(halfway, mean, 0.5))


IFRK4 = replace(
    ETDRK4,
    name="ifrk4",
    label="integrating-factor RK4",
    scheme=(
        r"w' = e^{-t L} B^{-1} F(e^{t L} w) \text{ by RK4}",
        r"z = e^{t L} w, \quad L = B^{-1} A",
    ),
    stepper=stepper_of(Recipe(_integrating_factor)),
    splits=True,
)
SPLIT_STEP = replace(
    IFRK4,
    name="split-step",
    label="Strang split step",
    order=2,
    scheme=(
        r"z^+ = e^{\Delta t L/2}\,\Phi_{\Delta t}\,e^{\Delta t L/2} z",
        r"L = B^{-1} A, \quad \Phi \text{ solves } B z' = F(z)",
    ),
    stepper=stepper_of(Recipe(_split)),
)
