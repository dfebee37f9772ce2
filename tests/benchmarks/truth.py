"""What a true wave costs: beside a film, and in a check."""

import random
import time
from statistics import median
from weakref import ref

from app.protocol import Frames
from app.server import wire
from app.views.simulation import film_chunks, film_truth
from app.views.simulation.film import Film
from solver import Settings, check, simulate
from solver.work import finish
from tests.benchmarks.measure import Row, best_times, cost, duration
from tests.support.cases import SCHEMES

TYPED = {
    "`sech(x - L/2)^2`": Settings(initial="sech(x - L/2)^2"),
    "`sech(10*(x - L/2))`": Settings(initial="sech(10*(x - L/2))"),
    "typed Gardner from a Gaussian": Settings(
        model="u_t + uu_x + u^2u_x + u_xxx = 0", initial="gaussian", delta=1e-6
    ),
}


def lanes(settings):
    classical = settings.replace(formulation="classical")
    return settings, classical, classical.replace(method="sanz-serna")


def played(settings):
    """Every frame of the simulation view, packed."""
    film, first = Film(lanes(settings)), 0
    finish(film.work())
    while first < film.ready:
        cut = film_chunks.cut(film, Frames(first))
        wire.pack({"chunk": film_chunks.chunk(film, cut)})
        first = cut.stop
    return film


def film_rows():
    for name, settings in TYPED.items():

        def truth(settings=settings):
            film = Film(lanes(settings))
            finish(film_truth.FilmTruth(ref(film)).work())

        typed, soliton, true, runs = best_times(
            lambda settings=settings: played(settings),
            lambda: played(Settings()),
            truth,
            lambda settings=settings: [simulate(lane) for lane in lanes(settings)],
            rounds=3,
        )
        yield cost(f"the film of {name}", typed, soliton, "the soliton's", 2, "")
        yield cost("its true wave", true, runs, "its runs", film_truth.COST, "")


def check_rows(count=100):
    draw, seconds, cured = random.Random(3).choice, {"fails": [], "lasts": []}, []
    for _ in range(count):
        case = draw(SCHEMES).replace(
            n=draw([128, 200, 400, 640]),
            length=draw([50, 100, 200]),
            dt=draw([0.01, 0.03, 0.1, 0.3]),
            delta=10.0 ** draw(range(-10, 0)),
            order=draw([2, 4, 6, 8, "spectral"]),
            initial=draw(["soliton", "soliton", "gaussian", "sech(x/2 - L/4)^2"]),
        )
        start = time.perf_counter()
        found = check(case)
        seconds[found.outcome].append(time.perf_counter() - start)
        cured += [found.remedy_accuracy == "right"] * (found.outcome == "fails")
    failing, lasting = median(seconds["fails"]), median(seconds["lasts"])
    work = (
        f"`check` of {len(cured)} random runs that fail, {sum(cured)} with a right remedy: median"
    )
    yield Row(work, duration(failing), target="≤ 1 s", met=failing <= 1)
    yield Row(f"`check` of {len(seconds['lasts'])} that last: median", duration(lasting))


def rows():
    yield from film_rows()
    yield from check_rows()
