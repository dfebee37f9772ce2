"""The built-in equations, written as a visitor would type them.

An entry is read like any typed text. Beside the text, it may bring closed forms, and the settings
of an example that suits it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from solver.language.functions import sech
from solver.models.breathers import NLS, SINE_GORDON
from solver.models.kdv import KDV
from solver.models.known import Known, SolitaryWave
from solver.models.peregrine import PEREGRINE
from solver.models.serre import SERRE


@dataclass(frozen=True)
class Entry:
    label: str
    text: str
    known: Known = field(default_factory=Known)
    settings: Mapping[str, str] = field(default_factory=dict)  # constants that a setting gives
    example: Mapping[str, object] = field(default_factory=dict)  # settings that suit it
    over_a_bed: str = ""  # its text where the still depth d is a function of x


def _classical(method: str, **settings: object) -> dict[str, object]:
    return {"formulation": "classical", "method": method, **settings}


_WATER = {"g": "gravity", "d": "depth"}
_TALL_WAVE = _classical("rk4", amplitude=0.5, length=80, n=256, t_end=40)

CATALOGUE = {
    "kdv": Entry("KdV", "u_t + u*u_x + u_xxx = 0", KDV),
    "bbm": Entry(
        "BBM",
        "u_t + u*u_x - u_xxt = 0",
        Known(solitary_wave=lambda a, _: SolitaryWave(a / 3, lambda x: a * sech(x / 2)[None] ** 2)),
        example={"method": "sanz-serna"},
    ),
    "peregrine": Entry(
        "Peregrine",
        "eta_t + ((d + eta)*u)_x = 0; u_t + u*u_x + g*eta_x = d^2/3*u_xxt",
        PEREGRINE,
        _WATER,
        example={"method": "sanz-serna", "amplitude": 0.3, "t_end": 60},
        over_a_bed="eta_t + ((d + eta)*u)_x = 0; "
        "u_t + u*u_x + g*eta_x = d*(d*u)_xxt/2 - d^2*u_xxt/6",
    ),
    "advection": Entry(
        "Advection",
        "u_t + c*u_x = 0; c = 1",
        example=_classical("rk4", initial="gaussian", t_end=100),
    ),
    "heat": Entry(
        "Heat",
        "u_t = nu*u_xx; nu = 1",
        # The textbook's grid, on which forward Euler is just within its limit of 1/2.
        example=_classical("crank-nicolson", initial="gaussian", order=2, n=200, t_end=50),
    ),
    "burgers": Entry(
        "Burgers",
        "u_t + u*u_x = nu*u_xx; nu = 0.1",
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
    "sgn": Entry(
        "Serre–Green–Naghdi",
        "eta_t + (h*u)_x = 0; u_t + u*u_x + g*eta_x = (h^3*(u_xt + u*u_xx - u_x^2))_x/(3*h); "
        "h = d + eta",
        SERRE,
        _WATER,
        example=_TALL_WAVE,
        over_a_bed="eta_t + (h*u)_x = 0; "
        "h*(u_t + u*u_x + g*eta_x) = (h^3*P/3 - h^2*R/2)_x - d_x*(h^2*P/2 - h*R); "
        "P = u_xt + u*u_xx - u_x^2; R = -d_x*u_t - u*(d_x*u)_x; h = d + eta",
    ),
    # Durán, Dutykh and Mitsotakis's system (arXiv 1802.03301), on a flat bed.
    "modified-peregrine": Entry(
        "Modified Peregrine",
        "eta_t + q_x = 0; (1 + h_x^2/3 - h*h_xx/6)*q_t - h*h_x*q_xt/3 - h^2*q_xxt/3 "
        "+ (q^2/h + g*h^2/2)_x = 0; h = d + eta",
        settings=_WATER,
        example=_TALL_WAVE,
    ),
    "camassa-holm": Entry(
        "Camassa–Holm",
        "u_t - u_xxt + 2*kappa*u_x + 3*u*u_x = 2*u_x*u_xx + u*u_xxx; kappa = 0",
        example=_classical("rk4", length=80, dt=0.05, t_end=20)
        | {"initial": "0.5 + exp(-(20*(x/L - 1/2))^2)"},
    ),
    "sine-gordon": Entry(
        "Sine-Gordon",
        "u_tt - u_xx + sin(u) = 0",
        SINE_GORDON,
        example=_classical("etdrk4", amplitude=3, length=60, dt=0.05, t_end=40),
    ),
    "nls": Entry(
        "Nonlinear Schrödinger",
        "i*u_t + u_xx + 2*abs(u)^2*u = 0",
        NLS,
        example=_classical(
            "etdrk4", initial="2*sech(x - L/2)", length=30, n=320, dt=0.002, t_end=1.5
        ),
    ),
    "whitham": Entry(
        "Whitham",
        "u_t + 1.5*u*u_x + multiplier(sqrt(tanh(k)/k), u_x) = 0",
        example=_classical("etdrk4", initial="0.2*exp(-(x - 30)^2/9)", n=1024, dt=0.05, t_end=20),
    ),
    "benjamin-ono": Entry(
        "Benjamin–Ono",
        "u_t + u*u_x = hilbert(u_xx)",
        example=_classical("etdrk4", initial="gaussian", n=800, dt=0.05, t_end=60),
    ),
    "ostrovsky": Entry(
        "Ostrovsky",
        "u_t + u*u_x + u_xxx = gamma*multiplier(1/(i*k), u); gamma = 0.01",
        example=_classical("etdrk4", dt=0.05, t_end=100)
        | {"initial": "3*sech((x - L/2)/2)^2 - 12/L"},
    ),
}
