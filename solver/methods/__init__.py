"""The time-stepping methods, by the names that the setting `method` takes.

Each method steps the system B·z′ = A·z + s(t) + F(z, t) of `solver.systems`, whatever grid that is
on. A new method is a tableau or a recipe, and an entry below.
"""

from solver.methods.adams import ADAMS
from solver.methods.base import Method
from solver.methods.etdrk4 import ETDRK4
from solver.methods.extrapolated import EXTRAPOLATED
from solver.methods.multistep import CNAB2, LEAPFROG
from solver.methods.runge_kutta import ARS443, CRANK_NICOLSON, EULER, HEUN, IMEX, RK4
from solver.methods.sanz_serna import SANZ_SERNA
from solver.methods.splitting import IFRK4, SPLIT_STEP

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        *(CRANK_NICOLSON, SANZ_SERNA, IMEX, EXTRAPOLATED, CNAB2, ARS443),
        *(EULER, HEUN, LEAPFROG, RK4, ETDRK4, ADAMS, IFRK4, SPLIT_STEP),
    )
}
