"""The built-in equations, written as a visitor would type them."""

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


CATALOGUE = {
    "kdv": Entry("KdV", "u_t + u*u_x + u_xxx = 0", KDV, schemes=textbook.KDV),
    "bbm": Entry(
        "BBM",
        "u_t + u*u_x - u_xxt = 0",
        Known(solitary_wave=lambda a, _: SolitaryWave(a / 3, lambda x: a * sech(x / 2)[None] ** 2)),
    ),
    "peregrine": Entry(
        "Peregrine",
        "eta_t + ((d + eta)*u)_x = 0; u_t + u*u_x + g*eta_x = d^2/3*u_xxt",
        PEREGRINE,
        settings={"g": "gravity", "d": "depth"},
    ),
    "advection": Entry("Advection", "u_t + c*u_x = 0; c = 1", schemes=textbook.ADVECTION),
    "heat": Entry("Heat", "u_t = nu*u_xx; nu = 1", schemes=textbook.HEAT),
    "burgers": Entry("Burgers", "u_t + u*u_x = nu*u_xx; nu = 0.1", schemes=textbook.BURGERS),
    "kdv-burgers": Entry("KdV–Burgers", "u_t + u*u_x + u_xxx = nu*u_xx; nu = 0.1"),
    "gardner": Entry("Gardner", "u_t + u*u_x + beta*u^2*u_x + u_xxx = 0; beta = 1"),
    "kawahara": Entry("Kawahara", "u_t + u*u_x + u_xxx - u_xxxxx = 0"),
    "kuramoto-sivashinsky": Entry("Kuramoto–Sivashinsky", "u_t + u*u_x + u_xx + u_xxxx = 0"),
    "kdv-kdv": Entry(
        "KdV–KdV",
        "eta_t + u_x + (eta*u)_x + u_xxx/6 = 0; u_t + eta_x + u*u_x + eta_xxx/6 = 0",
        Known(
            energy=lambda z, dx, _: (z**2 - dx(z) ** 2 / 6).sum(axis=0) + z[0] * z[1] ** 2,
            bed=lambda _: -1,
        ),
    ),
}
