"""The time-stepping methods. A new one is a file beside this and an entry below."""

from solver.methods.adams import ADAMS
from solver.methods.base import Method
from solver.methods.crank_nicolson import CRANK_NICOLSON
from solver.methods.etdrk4 import ETDRK4
from solver.methods.extrapolated import EXTRAPOLATED
from solver.methods.imex import IMEX
from solver.methods.sanz_serna import SANZ_SERNA

METHODS: dict[str, Method] = {
    method.name: method
    for method in (CRANK_NICOLSON, SANZ_SERNA, IMEX, EXTRAPOLATED, ETDRK4, ADAMS)
}
