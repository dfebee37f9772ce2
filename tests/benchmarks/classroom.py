"""A class on loopback, which plays films on one process or on two."""

import asyncio
import statistics
import time
from urllib.parse import quote

from tests.benchmarks.measure import Row, duration, size
from tests.benchmarks.viewers import (
    MOST_MEMORY,
    RATE,
    arrived,
    await_jobs,
    drag,
    play,
    pull_film,
    run,
    serving,
)

DEFAULT_RUN, LARGE_RUN = "?view=simulation", "?view=simulation&n=4096"
LEAST_RATE = 27
_PROCESSES = {1: "one process", 2: "two processes"}
_WAVES = {
    "soliton": "",
    "mixed": ", half with typed waves",
    "typed": ", all with typed waves",
    "large": ", N = 4096",
}


def _link(view, place, waves):
    """Settings of its own. A typed wave has no exact solution, so it needs a reference run too."""
    height, link = 0.5 + place / 400, f"?view={view}&delta={1 + place / 4}e-6"
    if waves == "typed" or (waves == "mixed" and place % 2):
        model = "&model=" + quote("u_t + u*u_x + u_xxx = 0") if place % 4 == 1 else ""
        return f"{link}{model}&initial=" + quote(f"{height}*sech((x - 50)/4)^2")
    return f"{link}&amplitude={height}" + ("&n=4096" if waves == "large" else "")


async def _watch(server, links):
    dragger = await arrived(server)
    visitors = await asyncio.gather(*(arrived(server, link) for link in links))
    if len(set(links)) == 1:  # a class that follows a link has its verdict before it presses play
        await asyncio.gather(*map(await_jobs, visitors))
    start, before = time.perf_counter(), server.cpu_seconds()
    playing = asyncio.gather(*map(play, visitors))
    waits, rates = await asyncio.gather(drag(dragger, playing), playing)
    load = (server.cpu_seconds() - before) / (time.perf_counter() - start)
    for visitor in visitors:
        visitor.leave()
    judged = sum(visitor.shown["verdict"]["run"]["title"] != "Checking…" for visitor in visitors)
    return rates, waits, load, judged, sum(not visitor.shown["more"] for visitor in visitors)


def _class_rows(work, links, processes):
    with serving(processes) as server:
        rates, waits, load, judged, finished = run(_watch(server, links))
        memory = server.memory()
    mean, met = statistics.mean(rates), min(rates) >= LEAST_RATE and memory < MOST_MEMORY
    yield Row(
        f"{work}; {_PROCESSES.get(processes, processes)}",
        f"{mean:.1f} frames/s, the slowest {min(rates):.1f}; {load:.2f} cores",
        f"{RATE} frames/s",
        f"{mean / RATE:.2f}×",
        f"≥ {LEAST_RATE}, under 1 GB a process",
        met,
        size(memory),
    )
    yield Row(
        "viewers with a verdict by the end",
        f"{judged} of {len(links)}; {finished} with every true wave and remedy too",
        target="≥ half",
        met=2 * judged >= len(links),
    )
    typical, slow = statistics.median(waits), statistics.quantiles(waits, n=20)[-1]
    yield Row("a slider update meanwhile", f"{duration(typical)}, 95% within {duration(slow)}")


def same_rows(count=300, processes=1):
    return _class_rows(f"{count} viewers of the default run", [DEFAULT_RUN] * count, processes)


def own_rows(view, count, waves="soliton", processes=1):
    """`waves` is soliton, mixed, typed or large."""
    work = f"{count} viewers of the {view}, each with other settings{_WAVES[waves]}"
    return _class_rows(work, [_link(view, place, waves) for place in range(count)], processes)


async def _saturate(server, places):
    """Frames a second and busy cores, while all pull whole films as fast as they come."""
    links = [_link("simulation", place, "mixed") for place in places]
    visitors = await asyncio.gather(*(arrived(server, link) for link in links))
    start, before = time.perf_counter(), server.cpu_seconds()
    frames = sum(await asyncio.gather(*map(pull_film, visitors)))
    seconds = time.perf_counter() - start
    load = (server.cpu_seconds() - before) / seconds
    for visitor in visitors:
        await visitor.ask("set", keys={"view": "spectrum"})  # gives up its film at once
        visitor.leave()
    return frames / seconds, load


def scaling_row(count=30, rounds=3):
    """The best of some rounds on each server, in turn, each with films that are new to it."""
    with serving(1) as one, serving(2) as two:
        found = [
            [run(_saturate(server, range(i * count, (i + 1) * count))) for server in (one, two)]
            for i in range(rounds)
        ]
    (single, single_load), (double, double_load) = map(max, zip(*found, strict=True))
    return Row(
        f"{count} viewers with other settings{_WAVES['mixed']}, at saturation; two processes",
        f"{double:,.0f} frames/s; {double_load:.2f} cores",
        f"{single:,.0f} frames/s; {single_load:.2f} cores, one process",
        f"{double / single:.2f}×",
        "≥ 1.5×",
        double >= 1.5 * single,
    )


async def _bandwidth(server, link, windows):
    """Mbit/s over a whole film, with the protocol's own bytes."""
    visitor = await arrived(server, link)
    before, zoomed = visitor.received, 0
    loaded = await pull_film(visitor)
    while windows and zoomed < loaded:
        reply = await visitor.ask("closeup", first=zoomed, count=64, windows=windows)
        zoomed += reply["chunk"]["count"]
    visitor.leave()
    return 8e-6 * (visitor.received - before) * RATE / loaded


def bandwidth_rows():
    with serving(1) as server:
        for name, link, windows, most in (
            ("the default run", DEFAULT_RUN, None, 0.4),
            ("N = 4096", LARGE_RUN, None, 1),
            ("N = 4096, zoomed in", LARGE_RUN, {"wave": [40, 65, -0.02, 0.1]}, 1),
        ):
            rate = run(_bandwidth(server, link, windows))
            work, target = f"bytes to a viewer of {name}", f"≤ {most} Mbit/s"
            yield Row(work, f"{rate:.2f} Mbit/s", target=target, met=rate <= most)


def rows():
    yield from bandwidth_rows()
    yield scaling_row()
    yield from same_rows()
    yield from own_rows("overview", 40, "mixed")
    yield from own_rows("simulation", 25, "mixed")
    yield from own_rows("simulation", 4, "large")
    for waves in ("soliton", "mixed", "typed"):
        yield from own_rows("simulation", 50, waves, 2)
