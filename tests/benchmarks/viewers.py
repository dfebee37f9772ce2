"""Protocol clients that behave as the page does, for the benchmarks of a class."""

import asyncio
import random
import time

from tests.support import servers
from tests.support.client import Visitor

RATE, LEAD, PLAY_SECONDS = 30, 45, 10
MOST_MEMORY = 2**30  # of a process, as docs/hosting.md promises


def serving(processes):
    return servers.running(servers.start("--processes", str(processes)))


def run(conversation):
    return asyncio.run(asyncio.wait_for(conversation, 300))


async def arrived(server, link=""):
    visitor = Visitor(with_arrays=False)
    await visitor.arrive(server.url, link or "?view=spectrum")
    return visitor


async def await_jobs(visitor):
    while visitor.shown["more"]:
        await visitor.ask("more")


async def pull_film(visitor, on_chunk=lambda: None):
    """Ask for the whole film as fast as it comes, and count its frames."""
    loaded, ended = 0, False
    while not ended:
        reply = await visitor.ask("frames", first=loaded)
        assert "chunk" in reply or reply.get("again"), reply
        if chunk := reply.get("chunk"):
            loaded, ended = loaded + chunk["count"], chunk["ended"]
            on_chunk()
    return loaded


class Footage:
    """The frames that have come, and those that have their true wave too, as in web/player.js."""

    def __init__(self, visitor):
        self.visitor, self.loaded, self.measured = visitor, 0, 0
        self._no_truth_at = None  # what the page showed when there was last no more of it

    def next_request(self, position):
        if self.measured < self.loaded and self._no_truth_at != self.visitor.shown["have"]:
            count = min(64, self.loaded - self.measured)
            return self._pull(first=self.measured, count=count, truth_alone=True)
        return self._pull(first=self.loaded) if self.loaded <= position + LEAD else None

    async def _pull(self, **request):
        have = self.visitor.shown["have"]
        if chunk := (await self.visitor.ask("frames", **request)).get("chunk"):
            self.loaded = max(self.loaded, chunk["first"] + chunk["count"])
            if chunk["first"] <= self.measured:
                self.measured = max(self.measured, chunk["measured"])
            if "truth_alone" in request:
                self._no_truth_at = have if chunk["count"] < request["count"] else None
            elif chunk["measured"] > self.measured:
                self._no_truth_at = None
            assert not chunk["ended"] or self.loaded > RATE * PLAY_SECONDS, "the film is too short"


async def play(visitor):
    """Frames shown a second, counting every wait: the first one too."""
    footage, position, pull = Footage(visitor), 0.0, None
    checking = asyncio.create_task(await_jobs(visitor))
    start = before = time.perf_counter()
    while before - start < PLAY_SECONDS:
        loaded = footage.loaded
        if pull is None and (request := footage.next_request(position)):
            pull = asyncio.create_task(request)
        if pull:
            await asyncio.wait([pull], timeout=0.5)
        else:  # rather than tick, which for 300 viewers would take a core
            await asyncio.sleep(min((loaded - position - LEAD) / RATE + 0.001, 0.5))
        now = time.perf_counter()
        position, before = max(position, min(position + RATE * (now - before), loaded - 1)), now
        if pull and pull.done():
            pull = pull.result()
    for task in filter(None, (pull, checking)):
        task.cancel()
    return position / (before - start)


async def repeat(visitor, until, request, pause):
    """The waits for `request(count)`, made again and again."""
    waits = []
    while not until.done():
        start = time.perf_counter()
        await request(len(waits))
        waits.append(time.perf_counter() - start)
        await asyncio.sleep(pause)
    visitor.leave()
    return waits


def drag(visitor, until):
    """Through values that nobody has asked for before."""
    start = random.uniform(1, 2)
    return repeat(
        visitor, until, lambda i: visitor.ask("set", keys={"delta": (start + i) * 1e-7}), 0.1
    )
