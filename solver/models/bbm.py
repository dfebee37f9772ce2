"""Benjamin–Bona–Mahony: u_t + u·u_x − u_xxt = 0. It conserves ∫u and ∫(u² + u_x²).

The paper evolves β = u − w. Keeping u itself, with u − w in the mass matrix, is the same scheme.
"""

from solver.arrays import Matrix
from solver.inputs.formula import sech
from solver.models.base import Formulation, Model, Parameters, SolitaryWave, burgers_flux
from solver.space.grid import Symbols


def _classical(s: Symbols, _: Parameters) -> tuple[Matrix, Matrix]:
    return [[1 + s.k2]], [[0]]


def _relaxed(s: Symbols, p: Parameters) -> tuple[Matrix, Matrix]:
    dx = 1j * s.k1
    return (
        [[1, 0, -1], [0, p.delta, 0], [0, 0, p.delta]],
        [[0, 0, 0], [dx, -1, 0], [0, dx, -1]],
    )


def _solitary_wave(amplitude: float, _: Parameters) -> SolitaryWave:
    return SolitaryWave(amplitude / 3, lambda x: amplitude * sech(x / 2)[None] ** 2)


BBM = Model(
    name="bbm",
    label="BBM",
    fields=("u",),
    formulations={
        "classical": Formulation(equations=(r"u_t + u\,u_x - u_{xxt} = 0",), matrices=_classical),
        "relaxed": Formulation(
            equations=(
                r"(u - w)_t + (\frac{1}{2} u^2)_x = 0",
                r"\delta\,v_t = u_x - v",
                r"\delta\,w_t = v_x - w",
            ),
            matrices=_relaxed,
        ),
    },
    flux=burgers_flux,
    energy=lambda fields, dx, p: fields[0] ** 2 + dx(fields[0]) ** 2,
    solitary_wave=_solitary_wave,
    # About u = 0 nothing moves, as the equation has no u_x term.
    suggested_background=0.5,
)
