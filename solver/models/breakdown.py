"""The ends of a run that are not a blow-up.

A step raises one of these errors, and the run takes its status and its reason from it.
"""


class BreakdownError(ArithmeticError):
    """A step that cannot be taken. `status` becomes the run's, and the message says why."""

    status: str


class NoConvergenceError(BreakdownError):
    """An iteration failed."""

    status = "no-convergence"


class DryError(BreakdownError):
    """The depth has reached zero in equations that divide by it."""

    status = "dry"


class UndefinedError(BreakdownError):
    """A term has left its domain."""

    status = "undefined"
