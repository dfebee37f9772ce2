"""One process under strain: a heavy neighbour, more films than fit, and many visits."""

import asyncio
import random
import statistics
import time
from urllib.parse import quote

from tests.benchmarks.measure import Row, cost, duration, size
from tests.benchmarks.viewers import (
    MOST_MEMORY,
    arrived,
    await_jobs,
    drag,
    pull_film,
    repeat,
    run,
    serving,
)
from tests.support.client import Visitor

ARRIVALS = 30
LARGE_RUN = "?view=simulation&n=4096"
RING = "?view=overview&initial=sech(60*(x-50))&model=" + quote(
    "; ".join(
        f"{a}_t+{a}*{a}_x+{a}_xxx+{b}_x+{c}_x=0"
        for a, b, c in zip("abcdeg", "bcdega", "gabcde", strict=True)
    )
)
# Each is dragged through δ and ℓ, and asked for the long work that follows.
HEAVY = (
    "?n=4096&method=adams&model=peregrine&background=0.5&overlay=2",
    "?view=map&n=4096&model=peregrine&method=extrapolated&background=1",
    "?n=1024&formulation=hyperbolic&model="
    + quote(
        "; ".join(
            f"u{i}_t + u{i}*u{i}_x + u{(i + 1) % 4}_xxxxx + u{(i - 1) % 4}_xxxxx" for i in range(4)
        )
    ),
    "?view=overview&n=4096&model=kdv-kdv&method=sanz-serna",
    "?view=convergence&n=4096&model=peregrine&initial=gaussian",
)
SLOW = "?view=spectrum&model=kawahara&n=4096&background=0.5"
SLOWER = HEAVY[2] + "&background=0.5&method=ars443"


async def _beside(server, link):
    """A slider's waits, and those of a ping, which only the event loop answers."""
    light, probe, heavy = [await arrived(server, start) for start in ("", "", link)]
    until = asyncio.create_task(asyncio.sleep(6))

    async def work(count):
        keys = {"delta": (1 + count) * 1e-5, "length": 100 + count}
        if link and (await heavy.ask("set", keys=keys))["more"]:
            await heavy.ask("more")

    slides, pings, _ = await asyncio.gather(
        drag(light, until),
        repeat(probe, until, lambda _: probe.ask("ping"), 0.02),
        repeat(heavy, until, work, 0 if link else 1),
    )
    return statistics.median(slides), max(pings)


def neighbour_rows():
    with serving(1) as server:
        idle, _ = run(_beside(server, ""))
        slides, holds = zip(*(run(_beside(server, link)) for link in HEAVY), strict=True)
    yield cost(
        "a slider, while another visitor does the heaviest things", max(slides), idle, "idle", 3, ""
    )
    held = max(holds)
    yield Row(
        "the longest hold of the event loop meanwhile",
        duration(held),
        target="< 100 ms",
        met=held < 0.1,
    )


async def _slow_steps(server, heavier_link):
    """The mean wait for a slow step, while another visitor drags too, or else is idle."""
    slow, heavier = await arrived(server, SLOW), await arrived(server, heavier_link)
    until, start = asyncio.create_task(asyncio.sleep(12)), random.uniform(0.5, 0.6)

    def steps(visitor):
        return lambda i: visitor.ask("set", keys={"background": start + i / 1000})

    waits, _ = await asyncio.gather(
        repeat(slow, until, steps(slow), 0),
        repeat(heavier, until, steps(heavier), 0 if heavier_link else 12),
    )
    return statistics.mean(waits)


def sharing_row():
    with serving(1) as server:
        alone, beside = (run(_slow_steps(server, link)) for link in ("", SLOWER))
    return cost("a slow step, beside a visitor with slower ones", beside, alone, "alone", 2.5, "")


async def _fill_memory(server):
    """The most that the server holds, through abandoned studies and more films than fit."""
    seen, dragger = [], await arrived(server, HEAVY[-1])
    for stop in range(45):
        await dragger.ask("set", keys={"delta": (stop + 1) * 1e-6})
        seen.append(server.memory())

    async def watch(place):
        viewer = await arrived(server, f"{LARGE_RUN}&amplitude={0.5 + place / 100}")
        if viewer.shown["scene"]["film"]:  # or else the server was full
            await pull_film(viewer, lambda: seen.append(server.memory()))
        await viewer.ask("set", keys={"view": "spectrum"})
        viewer.leave()

    for wave in range(2):
        await asyncio.gather(*(watch(20 * wave + place) for place in range(20)))
    return max(seen)


def memory_row():
    with serving(1) as server:
        most = run(_fill_memory(server))
    work = "resident memory: 45 abandoned studies, then 40 films at N = 4096"
    return Row(work, size(most), target="under 1 GB", met=most < MOST_MEMORY)


async def _crowd(urls):
    visitors, start = [Visitor() for _ in urls], time.perf_counter()
    await asyncio.gather(*map(Visitor.arrive, visitors, urls))
    waited = time.perf_counter() - start
    for visitor in visitors:
        visitor.leave()
    return waited


def arrival_rows():
    for name, processes in (("one process", 1), ("two processes", 2)):
        with serving(processes) as server:
            run(_crowd([server.url] * 4))
            waited = run(_crowd([server.url] * ARRIVALS))
        yield Row(f"the last of {ARRIVALS} arrivals waits, {name}", duration(waited))


async def _visits(url, count):
    for visit in range(count):
        visitor = Visitor()
        await visitor.arrive(url, f"?delta={visit + 1}e-6")
        visitor.leave()


def visits_row():
    memory = []
    with serving(1) as server:
        for _ in range(2):
            run(_visits(server.url, 200))
            time.sleep(25)  # until the sessions have expired
            memory.append(server.memory())
    ratio, first = memory[1] / memory[0], f"{size(memory[0])}, after 200"
    return Row(
        "memory after 400 visits", size(memory[1]), first, f"{ratio:.2f}×", "flat", ratio < 1.05
    )


async def _beside_the_ring(server):
    """A bystander's wait for first frames, and the most memory, until the ring's jobs end."""
    heavy, waits, most = await arrived(server, RING), [], 0
    working = asyncio.gather(await_jobs(heavy), pull_film(heavy))
    while not working.done() or not waits:
        bystander = await arrived(server, f"?view=overview&amplitude={0.5 + len(waits) / 1000}")
        start = time.perf_counter()
        while "chunk" not in await bystander.ask("frames", first=0):
            pass
        waits.append(time.perf_counter() - start)
        most = max(most, server.memory())
        await bystander.ask("set", keys={"view": "spectrum"})
        bystander.leave()
        await asyncio.wait([working], timeout=0.5)
    await working
    return max(waits), most


def ring_row():
    with serving(1) as server:
        before = server.memory()
        wait, most = run(_beside_the_ring(server))
    work = "first frames, at worst, beside six coupled fields with a very narrow wave"
    return Row(work, duration(wait), memory=f"{size(most)}, from {size(before)}")


def rows():
    yield from neighbour_rows()
    yield sharing_row()
    yield ring_row()
    yield memory_row()
    yield from arrival_rows()
    yield visits_row()
