"""A difference scheme at the centre of a sphere or a cylinder, where it may divide by x = 0."""

import numpy as np

from solver.errors import refusal
from solver.language.program import Program
from solver.language.tree import grid_values
from solver.schemes.closure import closure_of
from solver.schemes.scheme import DifferenceScheme
from solver.schemes.stepper import Setting


def check_centre(scheme: DifferenceScheme, setting: Setting) -> None:
    """Raises SettingError if the scheme is not finite at the centre, and no line stands in."""
    closure = closure_of(scheme, setting.ends)
    given = {line.target.name for line in closure.lines if not (line.side or line.target.point)}
    for name, residual in zip(scheme.fields, closure.residuals, strict=True):
        values = grid_values(residual)
        program = Program([residual], values, {**setting.numbers, "x": 0.0, "t": 0.0})
        with np.errstate(all="ignore"):
            is_finite = np.isfinite(program(np.linspace(0.2, 0.3, len(values)))[0])
        if not (is_finite or name in given):
            new = f"{scheme.level_letter}+1"
            raise refusal(
                "method",
                scheme.name,
                "it divides by x, which is 0 at the centre. Add a line for that point, such as "
                f"{name}[0,{new}] = {name}[1,{new}].",
            )
