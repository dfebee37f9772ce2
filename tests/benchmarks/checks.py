"""The CPU time of a check, on a seeded and varied set of problems of the default size."""

import random
import time
from statistics import median

from solver import SettingError, Settings, check
from tests.benchmarks.measure import Row, cost, duration
from tests.support import schemes

WAVES = ["sech(x - L/2)^2", "gaussian", "0.5 + 0.3sin(4pi x/L)", "exp(-(x - L/2)^2/20)cos(2x)"]
BOX = "where(20 < x < 40, 1, 0)"
FAR_FROM_ZERO = ["2 + 0.5sin(2pi x/L)", "1 + exp(-(x - L/2)^2/9)"]
METHODS = ["crank-nicolson", "sanz-serna", "imex", "cnab2", "ars443", "euler", "rk4", "etdrk4"]
# Each family lists models, waves and methods, which are drawn independently.
FAMILIES = {
    "typed waves": (["kdv", "bbm", "peregrine", "gardner", "kawahara", "nls"], WAVES, METHODS),
    "nonlinear equations far from zero": (
        [
            *("burgers", "camassa-holm", "kuramoto-sivashinsky", "u_t + u*u_x = 0"),
            *("u_t = (u^2)_xx", "h_t + (h^3*h_xxx)_x = 0", "u_t = u_xx + u(1 - u)"),
        ],
        FAR_FROM_ZERO,
        METHODS,
    ),
    "SGN and its like": (["sgn", "modified-peregrine"], ["soliton", *WAVES[:2]], METHODS),
    "typed schemes for advection": (
        ["advection"],
        [*WAVES, BOX],
        [schemes.UPWIND, schemes.CENTRED, schemes.LEAPFROG, schemes.MINMOD, schemes.BOX],
    ),
    "typed schemes for Burgers": (
        ["burgers"],
        [*FAR_FROM_ZERO, BOX],
        [schemes.LAGGED_BURGERS, schemes.RICHTMYER, "upwind"],
    ),
}
COUNTS = (24, 24, 10, 8, 6)


def cases(seed=24):
    """Pairs of a family and settings, with the default N, length and end time."""
    draw = random.Random(seed).choice
    for (family, (models, waves, methods)), count in zip(FAMILIES.items(), COUNTS, strict=True):
        while count:
            try:
                case = Settings(
                    model=draw(models),
                    initial=draw(waves),
                    method=draw(methods),
                    formulation=draw(["classical", "classical", "relaxed"]),
                    dt=draw([0.03, 0.1, 0.1, 0.3]),
                )
            except SettingError:  # the method cannot step this form
                continue
            count -= 1
            yield family, case


def cpu_seconds(case):
    start = time.process_time()
    check(case)
    return time.process_time() - start


def rows(seed=24):
    check(model="sgn", t_end=1)  # so that no case pays for an import
    seconds, default = {family: [] for family in FAMILIES}, []
    for family, case in cases(seed):
        seconds[family].append(cpu_seconds(case))
        default.append(cpu_seconds(Settings()))
    for family, times in seconds.items():
        work = f"the slowest `check` of {len(times)} {family}"
        yield cost(work, max(times), median(default), "the default one", 100, "")
    every = [time for times in seconds.values() for time in times]
    yield Row(f"the median of all {len(every)}", duration(median(every)))
