"""Timing, memory, and one row of the report."""

import time
import tracemalloc
from dataclasses import dataclass


def best_times(*tasks, rounds=7):
    """The least seconds of each task. They take turns, so that a busy spell hurts all alike."""
    best = [float("inf")] * len(tasks)
    for _ in range(rounds):
        for place, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            best[place] = min(best[place], time.perf_counter() - start)
    return best


def peak_bytes(task):
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def duration(seconds):
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def size(count):
    return (
        f"{count / 2**20:.{3 + (count >= 999 * 2**20)}g} MB"
        if count >= 2**20
        else f"{count / 2**10:.0f} kB"
    )


@dataclass
class Row:
    work: str
    ours: str
    baseline: str = ""
    ratio: str = ""
    target: str = ""
    met: bool = True
    memory: str = ""

    def __str__(self):
        target = self.target and f"{self.target}: {'met' if self.met else '**missed**'}"
        cells = (self.work, self.ours, self.baseline, self.ratio, target, self.memory)
        return f"| {' | '.join(cells)} |"


def gain(work, ours, baseline, name, at_least, memory):
    ratio = baseline / ours
    shown = f"{ratio:,.0f}× less" if ratio > 100 else f"{ratio:.1f}× less"
    target = f"{at_least:,}× less" if at_least > 1 else "no more"
    return Row(
        work,
        duration(ours),
        f"{duration(baseline)}, {name}",
        shown,
        target,
        ratio >= at_least,
        memory,
    )


def cost(work, ours, baseline, name, at_most, memory):
    ratio = ours / baseline
    against = f"{duration(baseline)}, {name}"
    return Row(
        work,
        duration(ours),
        against,
        f"{ratio:.2f}×",
        f"≤ {at_most:.3g}×",
        ratio <= at_most,
        memory,
    )
