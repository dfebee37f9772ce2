"""What commit dd1ac0b added for users: general equations, difference schemes, accuracy and axes.

As user_script.py, it uses only the public interface, and no number of it grows from round-off.
"""

import json

import solver
from tests.compatibility.user_script import SMALL, command, described, loaded, read

CATALOGUE = "heat sgn modified-peregrine camassa-holm sine-gordon nls"
EQUATIONS = (
    *CATALOGUE.split(),
    "m_t + u*m_x + 2*m*u_x = 0; m = u - u_xx",
    "u_t = laplace(mu); mu = u^3 - u - ∇²u",
    "u_t + f(u)_x = 0.1Δu; f(u) = u^2/2",
    "h_t + q_x = 0; q_t + (q^2/h)_x + h_x = 0; h = 1 + eta",
    "iψ_t + ψ_xx + 2|ψ|²ψ = 0",
    "1j*E_t = n*E; n_t = (E*conj(E))_x",
    "u_tt + 2u_t = 2u_xx - sin(u)",
    "(1 + u^2)*u_t = dx(exp(u)*dx(u))",
    "D[u[x,t],t] == D[u[x,t],{x,2}] + max(u, 0.05) + where(u > 0.133, u, 0)",
    r"\frac{\partial u}{\partial t} + \frac{\partial (u^2/2)}{\partial x} = 0",
    "diff(u,t) = diff(u,2) - |u|*u + heaviside(u - 0.133)/10",
)
WAVES = (
    "where(5 < x <= 10, 1, 0)",
    "max(0, 1 - |x - 10|/5)",
    "A*sin(k*x); A = 0.1; k = 2pi/L",
    "0.1noise(7, 3) + mod(x, 5)/50",
    "real(exp(i*pi*x/10))/10",
    "(x > 4) & (x < 9) or x > 15",
)
UPWIND = "u[j,n+1] = u[j,n] - c*dt/dx*(u[j,n] - u[j-1,n])"
SCHEMES = (
    *(("advection", name) for name in ("upwind", "lax-friedrichs", "lax-wendroff")),
    ("heat", "dufort-frankel"),
    ("burgers", "upwind"),
    ("burgers", "lax-friedrichs"),
    ("kdv", "zabusky-kruskal"),
    ("u_t + c*u_x = 0; c = -2", "upwind"),
    ("advection", UPWIND),
    (
        "advection",
        r"U^{n+1}_i &= U^n_i - \lambda (U^n_i - U^n_{i-1}), \lambda = \frac{c\Delta t}{h}",
    ),
    ("advection", "uⱼⁿ⁺¹ = uⱼⁿ⁻¹ − c·k/h·(uⱼ₊₁ⁿ − uⱼ₋₁ⁿ)"),
    ("advection", "r = c*dt/dx\nu[n+1, i] = u[n, i] - r*(u[n, i] - u[n, i-1])"),
    (
        "burgers; nu = 0",
        "u[j+1/2,n+1/2] = (u[j,n] + u[j+1,n])/2 - dt/(4dx)*(u[j+1,n]^2 - u[j,n]^2); "
        "u[j,n+1] = u[j,n] - dt/(2dx)*(u[j+1/2,n+1/2]^2 - u[j-1/2,n+1/2]^2)",
    ),
    ("heat", "u(j,n+1) = u(j,n) + dt*L(j,n+1); L(j,n) = (u(j+1,n) - 2u(j,n) + u(j-1,n))/dx^2"),
    ("burgers; nu = 0", "u[j,n+1] = u[j,n] - dt/(2dx)*u[j,n]*(u[j+1,n+1] - u[j-1,n+1])"),
    (
        "u_t + v_x = 0; v_t + u_x = 0",
        "u[j,n+1] = u[j,n] - dt/dx*(v[j+1,n] - v[j,n]); "
        "v[j,n+1] = v[j,n] - dt/dx*(u[j,n+1] - u[j-1,n+1])",
    ),
    (
        "sine-gordon",
        "u[j,n+1] = 2u[j,n] - u[j,n-1] + dt^2*((u[j+1,n] - 2u[j,n] + u[j-1,n])/h^2 - sin(u[j,n]))",
    ),
    (
        "nls",
        "u[j,n+1] = u[j,n-1] + 2*i*dt*((u[j+1,n] - 2u[j,n] + u[j-1,n])/h^2 + 2*|u[j,n]|^2*u[j,n])",
    ),
    (
        "u_t + (h*u)_x = 0; h = 1 + u",
        "u[j,n+1] = u[j,n] - dt/dx*(h[j,n]*u[j,n] - h[j-1,n]*u[j-1,n]); h[j,n] = 1 + u[j,n]",
    ),
)
SMOOTH = SMALL.replace(initial="0.1 + 0.1sin(pi*x/10)", dt=0.05, formulation="classical")
_SMOOTH = "--n 16 --length 20 --t-end 1 --initial 0.1+0.1sin(pi*x/10)"
SWEEP = (
    f"sweep --model advection --method '{UPWIND}' {_SMOOTH} --dts 0.1 0.5 --deltas 0 --workers 1"
)
COMMANDS = {
    "check": f"check --model advection --method lax-wendroff {_SMOOTH}",
    "simulate": f"simulate --model nls --formulation classical --method etdrk4 {_SMOOTH}",
    "spectrum": f"spectrum --model heat --method dufort-frankel {_SMOOTH}",
    "map": f"map --model burgers --formulation classical --method rk4 {_SMOOTH} --axes dt nu"
    " --points 3",
    "sweep": SWEEP,
}


def _without_words(summary):
    """The wording of a sentence is free to improve."""
    for words in ("warnings", "explanation", "warning"):
        if words in summary:
            summary[words] = type(summary[words]).__name__
    return summary


def general_equations(_):
    """What is understood is held by its numbers. Its printed form must read back the same."""
    results = {}
    for text in EQUATIONS:
        case = SMOOTH.replace(model=text, method="rk4")
        summary = solver.spectrum(case).summary()
        printed = solver.simulate(case, model=summary["equations"])
        results[text] = {
            "spectrum": {key: summary[key] for key in ("spectral_radius", "own_growth_rate")},
            "as typed": read(solver.simulate(case), "status u fields mass_drift energy_drift"),
            "as printed": read(printed, "status fields"),
        }
    return results


def waves_in_pieces(_):
    return {text: solver.Run(SMOOTH, initial=text).frame().u for text in WAVES}


def schemes(_):
    figures = "spectral_radius largest_dt courant_number parasitic_grows relaxation_grows"
    results = {}
    for model, method in SCHEMES:
        case = SMOOTH.replace(model=model, method=method)
        # That release froze the turning state of `nls`, which was wrong, and has been corrected.
        spectrum = solver.spectrum(case, background=0 if model == "nls" else 0.5)
        results[f"{model}: {method}"] = read(spectrum, f"{figures} parasitic") | {
            "scheme": _without_words(spectrum.summary()["scheme"]),
            "run": read(solver.simulate(case), "status fields"),
        }
    return results


def accuracies(_):
    figures = "outcome accuracy right_until singular_at remedy remedy_accuracy improvement"
    right = solver.check(SMOOTH, model="advection", method="lax-wendroff")
    past_the_limit = SMOOTH.replace(model="advection", method=UPWIND, dt=2.5, t_end=100)
    return {
        "right": read(right, figures),
        "keys": dict.fromkeys(right.summary(), True),
        "fails": read(
            solver.check(past_the_limit, initial="noise(1, 7)"), "outcome fails_at cause"
        ),
    }


def scheme_studies(_):
    case = SMOOTH.replace(model="advection", method="lax-wendroff", n=64)
    plane = solver.stability_map(case, axes=("dt", "n"), points=3)
    return {
        "map": described(plane, "axes x y dt delta growth_rate"),
        "both": read(solver.converge(case, against="both").series[0], "values errors order"),
        "discrete": solver.dispersion(case, k=[0.5, 2]).discrete,
        "classical": read(solver.spectrum(dt=0.01).classical, "spectral_radius verdict"),
    }


def scheme_commands(folder):
    results = {}
    for name, line in COMMANDS.items():
        code, printed = command(line, "--json", "--out", folder / f"{name}.csv")
        summary = _without_words(json.loads(printed))
        _without_words(summary.get("scheme", {}))
        results[name] = {"exit": code, "json": summary, "out": loaded(folder / f"{name}.csv")}
    return results


PARTS = (general_equations, waves_in_pieces, schemes, accuracies, scheme_studies, scheme_commands)
