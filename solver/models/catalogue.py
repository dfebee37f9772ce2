"""The built-in equations, written as a visitor would type them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from solver.inputs.functions import sech
from solver.models import textbook
from solver.models.kdv import KDV
from solver.models.known import Known, SolitaryWave
from solver.models.peregrine import PEREGRINE


@dataclass(frozen=True)
class Entry:
    label: str
    text: str
    known: Known = field(default_factory=Known)
    settings: Mapping[str, str] = field(default_factory=dict)  # constants that a setting gives
    schemes: Mapping[str, str] = field(default_factory=dict)  # difference schemes, by label
    example: Mapping[str, object] = field(default_factory=dict)  # settings that suit it


def _classical(method: str, **settings: object) -> dict[str, object]:
    return {"formulation": "classical", "method": method, **settings}


_WATER = {"g": "gravity", "d": "depth"}

CATALOGUE = {
    "kdv": Entry("KdV", "u_t + u*u_x + u_xxx = 0", KDV, schemes=textbook.KDV),
    "bbm": Entry(
        "BBM",
        "u_t + u*u_x - u_xxt = 0",
        Known(solitary_wave=lambda a, _: SolitaryWave(a / 3, lambda x: a * sech(x / 2)[None] ** 2)),
        example=_classical("rk4"),
    ),
    "peregrine": Entry(
        "Peregrine",
        "eta_t + ((d + eta)*u)_x = 0; u_t + u*u_x + g*eta_x = d^2/3*u_xxt",
        PEREGRINE,
        _WATER,
        example=_classical("rk4", amplitude=0.3),
    ),
    "advection": Entry(
        "Advection",
        "u_t + c*u_x = 0; c = 1",
        schemes=textbook.ADVECTION,
        example=_classical("rk4", initial="gaussian", t_end=100),
    ),
    "heat": Entry(
        "Heat",
        "u_t = nu*u_xx; nu = 1",
        schemes=textbook.HEAT,
        example=_classical("crank-nicolson", initial="gaussian", t_end=50),
    ),
    "burgers": Entry(
        "Burgers",
        "u_t + u*u_x = nu*u_xx; nu = 0.1",
        schemes=textbook.BURGERS,
        example=_classical("ars443", initial="sin(2*pi*x/L)", length=20, dt=0.02, t_end=20),
    ),
    "kdv-burgers": Entry(
        "KdV–Burgers",
        "u_t + u*u_x + u_xxx = nu*u_xx; nu = 0.1",
        example=_classical("etdrk4", initial="gaussian", t_end=60),
    ),
    "gardner": Entry(
        "Gardner",
        "u_t + u*u_x + beta*u^2*u_x + u_xxx = 0; beta = 1",
        example=_classical("etdrk4", dt=0.05),
    ),
    "kawahara": Entry(
        "Kawahara", "u_t + u*u_x + u_xxx - u_xxxxx = 0", example=_classical("etdrk4", dt=0.05)
    ),
    "kuramoto-sivashinsky": Entry(
        "Kuramoto–Sivashinsky",
        "u_t + u*u_x + u_xx + u_xxxx = 0",
        example=_classical("etdrk4", order="spectral", n=256, length=32 * math.pi, t_end=100)
        | {"initial": "cos(2*pi*x/L)*(1 + sin(2*pi*x/L))"},
    ),
    "kdv-kdv": Entry(
        "KdV–KdV",
        "eta_t + u_x + (eta*u)_x + u_xxx/6 = 0; u_t + eta_x + u*u_x + eta_xxx/6 = 0",
        Known(
            energy=lambda z, dx, _: (z**2 - dx(z) ** 2 / 6).sum(axis=0) + z[0] * z[1] ** 2,
            bed=lambda _: -1,
        ),
        example=_classical("etdrk4", initial="gaussian", amplitude=0.3, dt=0.05, t_end=40),
    ),
}
