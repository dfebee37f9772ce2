"""A class on loopback: protocol clients that pull frames as the page's player does."""

import asyncio
import statistics
import time

import psutil

from tests.benchmarks.measure import Row, duration, size
from tests.support import servers
from tests.support.client import Visitor

RATE, PLAY_SECONDS, ARRIVALS = 30, 10, 30


async def _play(visitor):
    """Frames shown a second, counting every wait: the first one too."""
    loaded, position, pull = 0, 0.0, None
    start = before = time.perf_counter()
    while before - start < PLAY_SECONDS:
        if pull and pull.done():
            loaded, pull = loaded + pull.result().get("chunk", {"count": 0})["count"], None
        if pull is None and loaded <= position + RATE:
            pull = asyncio.create_task(visitor.ask("frames", first=loaded))
        await asyncio.sleep(1 / RATE)
        now = time.perf_counter()
        position, before = max(position, min(position + RATE * (now - before), loaded - 1)), now
    if pull:
        await pull
    return position / (before - start)


async def _drag(url, playing):
    visitor, waits = Visitor(), []
    await visitor.arrive(url)
    while not playing.done():
        start = time.perf_counter()
        await visitor.ask("set", keys={"delta": f"{1 + len(waits) % 9}e-5"})
        waits.append(time.perf_counter() - start)
        await asyncio.sleep(0.1)
    visitor.leave()
    return waits


async def _watch(server, links):
    visitors = [Visitor() for _ in links]
    await asyncio.gather(*map(lambda v, link: v.arrive(server.url, link), visitors, links))
    playing = asyncio.gather(*map(_play, visitors))
    waits, rates = await asyncio.gather(_drag(server.url, playing), playing)
    for visitor in visitors:
        visitor.leave()
    return rates, waits


def _class_rows(work, links):
    with servers.running(servers.start()) as server:
        rates, waits = asyncio.run(asyncio.wait_for(_watch(server, links), 120))
        memory = psutil.Process(server.process.pid).memory_info().rss
    mean, met = statistics.mean(rates), min(rates) >= 27 and memory < 2**30
    delivered = f"{mean:.1f} frames/s, the slowest {min(rates):.1f}"
    yield Row(
        work, delivered, "30 frames/s", f"{mean / RATE:.2f}×", "≥ 27, under 1 GB", met, size(memory)
    )
    typical, slow = statistics.median(waits), statistics.quantiles(waits, n=20)[-1]
    yield Row("a slider update meanwhile", f"{duration(typical)}, 95% within {duration(slow)}")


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
            waited = asyncio.run(asyncio.wait_for(_crowd(urls), 120))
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
            asyncio.run(asyncio.wait_for(_visits(server.url, 200), 120))
            time.sleep(70)  # until the sessions have expired
            memory.append(psutil.Process(server.process.pid).memory_info().rss)
    ratio, first = memory[1] / memory[0], f"{size(memory[0])}, after 200"
    return Row(
        "memory after 400 visits", size(memory[1]), first, f"{ratio:.2f}×", "flat", ratio < 1.05
    )


def rows():
    yield from _class_rows("100 viewers of the default run", ["?view=simulation"] * 100)
    own = [f"?view=simulation&amplitude={0.5 + i / 100}&delta={i + 1}e-6" for i in range(30)]
    yield from _class_rows("30 viewers, each with other settings", own)
    yield from _arrival_rows()
    yield _visits_row()
