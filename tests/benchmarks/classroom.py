"""A class on loopback: protocol clients that pull frames as the page's player does."""

import asyncio
import random
import statistics
import time
from urllib.parse import quote

import psutil

from tests.benchmarks.measure import Row, cost, duration, size
from tests.support import servers
from tests.support.client import Visitor

RATE, LEAD, PLAY_SECONDS, ARRIVALS = 30, 45, 10, 30
MOST_MEMORY = 2**30  # as docs/hosting.md promises
DEFAULT_RUN, LARGE_RUN = "?view=simulation", "?view=simulation&n=4096"
DISTINCT_CLASSES = (
    *(("overview", count) for count in (40, 50)),
    *(("simulation", count) for count in (25, 30, 50)),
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


def _run(conversation):
    return asyncio.run(asyncio.wait_for(conversation, 240))


def _memory(server):
    return psutil.Process(server.process.pid).memory_info().rss


def _cpu(server):
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


async def _arrived(server, link=""):
    visitor = Visitor(with_arrays=False)
    await visitor.arrive(server.url, link or "?view=spectrum")
    return visitor


async def _await_verdict(visitor):
    while visitor.shown["more"]:
        await visitor.ask("more")


async def _play(visitor):
    """Frames shown a second, counting every wait: the first one too."""
    loaded, position, pull = 0, 0.0, None
    checking = asyncio.create_task(_await_verdict(visitor))
    start = before = time.perf_counter()
    while before - start < PLAY_SECONDS:
        if pull is None and loaded <= position + LEAD:
            pull = asyncio.create_task(visitor.ask("frames", first=loaded))
        if pull:
            await asyncio.wait([pull], timeout=0.5)
        else:  # rather than tick, which for 300 viewers would take a core
            await asyncio.sleep(min((loaded - position - LEAD) / RATE + 0.001, 0.5))
        now = time.perf_counter()
        position, before = max(position, min(position + RATE * (now - before), loaded - 1)), now
        if pull and pull.done():
            loaded, pull = loaded + pull.result().get("chunk", {"count": 0})["count"], None
    if pull:
        await pull
    await checking
    return position / (before - start)


async def _repeat(visitor, until, request, pause):
    """The waits for `request(count)`, made again and again."""
    waits = []
    while not until.done():
        start = time.perf_counter()
        await request(len(waits))
        waits.append(time.perf_counter() - start)
        await asyncio.sleep(pause)
    visitor.leave()
    return waits


def _drag(visitor, until):
    """Through values that nobody has asked for before."""
    start = random.uniform(1, 2)
    return _repeat(
        visitor, until, lambda i: visitor.ask("set", keys={"delta": (start + i) * 1e-7}), 0.1
    )


async def _watch(server, links):
    dragger = await _arrived(server)
    visitors = await asyncio.gather(*(_arrived(server, link) for link in links))
    if len(set(links)) == 1:  # a class that follows a link has its verdict before it presses play
        await asyncio.gather(*map(_await_verdict, visitors))
    start, before = time.perf_counter(), _cpu(server)
    playing = asyncio.gather(*map(_play, visitors))
    waits, rates = await asyncio.gather(_drag(dragger, playing), playing)
    for visitor in visitors:
        visitor.leave()
    return rates, waits, (_cpu(server) - before) / (time.perf_counter() - start)


def _class_rows(work, links):
    with servers.running(servers.start()) as server:
        rates, waits, load = _run(_watch(server, links))
        memory = _memory(server)
    mean, met = statistics.mean(rates), min(rates) >= 27 and memory < MOST_MEMORY
    delivered = f"{mean:.1f} frames/s, the slowest {min(rates):.1f}; {load:.2f} cores"
    yield Row(
        work, delivered, "30 frames/s", f"{mean / RATE:.2f}×", "≥ 27, under 1 GB", met, size(memory)
    )
    typical, slow = statistics.median(waits), statistics.quantiles(waits, n=20)[-1]
    yield Row("a slider update meanwhile", f"{duration(typical)}, 95% within {duration(slow)}")


async def _bandwidth(server, link, windows):
    """Mbit/s over a whole film, with the protocol's own bytes."""
    visitor = await _arrived(server, link)
    before, loaded, zoomed, ended = visitor.received, 0, 0, False
    while not ended:
        if chunk := (await visitor.ask("frames", first=loaded)).get("chunk"):
            loaded, ended = loaded + chunk["count"], chunk["ended"]
    while windows and zoomed < loaded:
        reply = await visitor.ask("closeup", first=zoomed, count=64, windows=windows)
        zoomed += reply["chunk"]["count"]
    visitor.leave()
    return 8e-6 * (visitor.received - before) * RATE / loaded


def _bandwidth_rows():
    with servers.running(servers.start()) as server:
        for name, link, windows, most in (
            ("the default run", DEFAULT_RUN, None, 0.4),
            ("N = 4096", LARGE_RUN, None, 1),
            ("N = 4096, zoomed in", LARGE_RUN, {"wave": [40, 65, -0.02, 0.1]}, 1),
        ):
            rate = _run(_bandwidth(server, link, windows))
            work, target = f"bytes to a viewer of {name}", f"≤ {most} Mbit/s"
            yield Row(work, f"{rate:.2f} Mbit/s", target=target, met=rate <= most)


async def _beside(server, link):
    """A slider's waits, and those of a ping, which only the event loop answers."""
    light, probe, heavy = [await _arrived(server, start) for start in ("", "", link)]
    until = asyncio.create_task(asyncio.sleep(6))

    async def work(count):
        keys = {"delta": (1 + count) * 1e-5, "length": 100 + count}
        if link and (await heavy.ask("set", keys=keys))["more"]:
            await heavy.ask("more")

    slides, pings, _ = await asyncio.gather(
        _drag(light, until),
        _repeat(probe, until, lambda _: probe.ask("ping"), 0.02),
        _repeat(heavy, until, work, 0 if link else 1),
    )
    return statistics.median(slides), max(pings)


def _neighbour_rows():
    with servers.running(servers.start()) as server:
        idle, _ = _run(_beside(server, ""))
        slides, holds = zip(*(_run(_beside(server, link)) for link in HEAVY), strict=True)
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


async def _fill_memory(server):
    """The most that the server holds, through abandoned studies and more films than fit."""
    most, dragger = 0, await _arrived(server, HEAVY[-1])
    for stop in range(45):
        await dragger.ask("set", keys={"delta": (stop + 1) * 1e-6})
        most = max(most, _memory(server))

    async def watch(place):
        nonlocal most
        viewer, loaded = await _arrived(server, f"{LARGE_RUN}&amplitude={0.5 + place / 100}"), 0
        while viewer.shown["scene"]["film"] and loaded < len(
            viewer.shown["scene"]["film"]["times"]
        ):
            chunk = (await viewer.ask("frames", first=loaded)).get("chunk", {"count": 0})
            loaded, most = loaded + chunk["count"], max(most, _memory(server))
            if chunk.get("ended"):
                break
        await viewer.ask("set", keys={"view": "spectrum"})
        viewer.leave()

    for wave in range(2):
        await asyncio.gather(*(watch(20 * wave + place) for place in range(20)))
    return most


def _memory_row():
    with servers.running(servers.start()) as server:
        most = _run(_fill_memory(server))
    work = "resident memory: 45 abandoned studies, then 40 films at N = 4096"
    return Row(work, size(most), target="under 1 GB", met=most < MOST_MEMORY)


async def _crowd(urls):
    visitors, start = [Visitor() for _ in urls], time.perf_counter()
    await asyncio.gather(*map(Visitor.arrive, visitors, urls))
    waited = time.perf_counter() - start
    for visitor in visitors:
        visitor.leave()
    return waited


def _arrival_rows():
    with servers.running(servers.start()) as one, servers.running(servers.start()) as two:
        asyncio.run(_crowd([one.url, two.url]))
        for name, replicas in (("one replica", [one]), ("two replicas", [one, two])):
            urls = [replicas[i % len(replicas)].url for i in range(ARRIVALS)]
            waited = _run(_crowd(urls))
            yield Row(f"the last of {ARRIVALS} arrivals waits, {name}", duration(waited))


async def _visits(url, count):
    for visit in range(count):
        visitor = Visitor()
        await visitor.arrive(url, f"?delta={visit + 1}e-6")
        visitor.leave()


def _visits_row():
    memory = []
    with servers.running(servers.start()) as server:
        for _ in range(2):
            _run(_visits(server.url, 200))
            time.sleep(70)  # until the sessions have expired
            memory.append(_memory(server))
    ratio, first = memory[1] / memory[0], f"{size(memory[0])}, after 200"
    return Row(
        "memory after 400 visits", size(memory[1]), first, f"{ratio:.2f}×", "flat", ratio < 1.05
    )


def rows():
    yield from _bandwidth_rows()
    yield from _class_rows("300 viewers of the default run", [DEFAULT_RUN] * 300)
    for view, count in DISTINCT_CLASSES:
        own = [f"?view={view}&amplitude={0.5 + i / 200}&delta={i + 1}e-6" for i in range(count)]
        yield from _class_rows(f"{count} viewers of the {view}, each with other settings", own)
    yield from _neighbour_rows()
    yield _memory_row()
    yield from _arrival_rows()
    yield _visits_row()
