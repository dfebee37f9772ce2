"""Whether a discretisation can be offered on a domain with ends, or with coefficients that vary."""

from solver.discretisation.protocol import Discretisation
from solver.models.equations import Equations
from solver.models.forms import NotApplicableError
from solver.space.grid import Order
from solver.waves.end_checks import fit
from solver.waves.wave import Wave

# An exponential method needs dense functions of the whole matrix. At this size they take seconds.
MOST_EXPONENTIAL_UNKNOWNS = 1030
# A difference scheme takes its first levels from the equation, on evenly spaced points. If modes
# are coupled, it is by this order, on any grid that can have it.
_STARTING_ORDER = 4


def couples_modes(wave: Wave) -> bool:
    """Whether Fourier modes do not evolve apart, so that a step is one large matrix."""
    return wave.ends is not None or wave.model.equations.couples_modes


def order_in_force(wave: Wave, discretisation: Discretisation, order: Order, n: int) -> Order:
    if "order" not in discretisation.fixed:
        return order
    starting: Order = _STARTING_ORDER if n >= 2 * _STARTING_ORDER else 2
    return starting if couples_modes(wave) else discretisation.fixed["order"]


def highest_order(form: Equations) -> int:
    return max(term.highest_order for term in form.terms)


def domain_conflict(
    wave: Wave, discretisation: Discretisation, formulation: str, n: int, order: Order
) -> tuple[str, str] | None:
    """If these cannot go together, names the setting at fault and why."""
    form = wave.model.forms[formulation := discretisation.fixed.get("formulation", formulation)]
    if wave.model.equations.has_centre and not form.has_centre:
        return "formulation", "it has no rule for the centre of a sphere; take the classical form."
    found = fit(wave) if wave.ends else None
    if found and found.fault and not (found.well_posed and discretisation.takes_surplus_conditions):
        return "ends", f"{found.fault}."
    if conflict := discretisation.end_conflict(wave.ends, n):
        return conflict
    if not couples_modes(wave):
        return None
    try:
        if wave.ends:
            wave.ends.imposed(form)
    except NotApplicableError as cause:
        return "formulation", f"{cause}; take the classical or the relaxed form."
    space = wave.space(n, order_in_force(wave, discretisation, order, n))
    stability, most = discretisation.stability, MOST_EXPONENTIAL_UNKNOWNS // form.size - 1
    if stability and stability.is_exact and n > most:
        reason = "with ends or varying coefficients its matrices are dense"
        return "method", f"{reason}, so n is at most {most} here; ars443 has no such limit."
    return space.objection(highest_order(form))
