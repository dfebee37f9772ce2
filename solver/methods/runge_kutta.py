"""The Runge–Kutta methods, each of which is a pair of tableaux.

One tableau weighs the linear terms and may be implicit, and the other weighs the flux. The stepper
and the stability function both follow from them.
"""

from typing import Any

from solver.methods.base import Method, stepper_of
from solver.methods.tableau import Tableau

TRAPEZOIDAL = Tableau(linear="1/2 1/2", flux="1")
BACKWARD_EULER = Tableau(linear="0 1", flux="1")
FORWARD_EULER = Tableau(linear="1", flux="1")
_ARS443 = Tableau(
    linear="0 1/2; 0 1/6 1/2; 0 -1/2 1/2 1/2; 0 3/2 -3/2 1/2 1/2",
    flux="1/2; 11/18 1/18; 5/6 -5/6 1/2; 1/4 7/4 3/4 -7/4",
)
_HEUN = "1; 1/2 1/2"
_KUTTA = "1/2; 0 1/2; 0 0 1; 1/6 1/3 1/3 1/6"


def _method(tableau: Tableau, **description: Any) -> Method:
    return Method(stepper=stepper_of(tableau.recipe), stability=tableau.stability(), **description)


# The paper's Algorithms 1 (relaxed) and 3 (classical).
CRANK_NICOLSON = _method(
    TRAPEZOIDAL,
    name="crank-nicolson",
    label="Crank–Nicolson",
    order=1,  # the flux is explicit
    scheme=(r"B\,\frac{z^+ - z}{\Delta t} = A\,\frac{z^+ + z}{2} + F(z)",),
    flux_lag=0.5,
)
IMEX = _method(
    BACKWARD_EULER,
    name="imex",
    label="backward Euler (IMEX)",
    order=1,
    scheme=(r"B\,\frac{z^+ - z}{\Delta t} = A\,z^+ + F(z)",),
    flux_lag=1,
)
# Ascher, Ruuth and Spiteri's: L-stable, and it keeps its order as δ → 0.
ARS443 = _method(
    _ARS443,
    name="ars443",
    label="ARS(4,4,3)",
    order=3,
    scheme=(r"B\,Z_i = B z + \Delta t \sum_j (a_{ij} A Z_j + \hat a_{ij} F(Z_j))", "z^+ = Z_5"),
    fluxes=4,
)
EULER = _method(
    FORWARD_EULER,
    name="euler",
    label="forward Euler",
    order=1,
    scheme=(r"B\,\frac{z^+ - z}{\Delta t} = A\,z + F(z)",),
    flux_lag=0,
    inverts_mass=True,
)
HEUN = _method(
    Tableau(linear=_HEUN, flux=_HEUN),
    name="heun",
    label="Heun",
    order=2,
    scheme=(r"z^+ = z + \frac{\Delta t}{2} (k_1 + k_2)", r"B\,k_j = A Z_j + F(Z_j)"),
    fluxes=2,
    flux_lag=0,
    inverts_mass=True,
)
RK4 = _method(
    Tableau(linear=_KUTTA, flux=_KUTTA),
    name="rk4",
    label="explicit RK4",
    order=4,
    scheme=(
        r"z^+ = z + \frac{\Delta t}{6} (k_1 + 2 k_2 + 2 k_3 + k_4)",
        r"B\,k_j = A Z_j + F(Z_j)",
    ),
    fluxes=4,
    flux_lag=0,
    inverts_mass=True,
)
