"""How many server processes this computer, or this container, has room for."""

import os
from pathlib import Path

MOST_PROCESSES = 4
PROCESS_BYTES = 2**30  # the most that one takes


def _group_folders(root: Path) -> list[Path]:
    """The control groups that hold this process, and their parents: each may set a limit."""
    folders = []
    for line in _words(root / "proc/self/cgroup"):
        _, _, rest = line.partition(":")
        controllers, _, path = rest.partition(":")
        own = Path(path.lstrip("/"))
        folders += [root / "sys/fs/cgroup" / controllers / part for part in (own, *own.parents)]
    return folders


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _limits(folder: Path, *names: str) -> list[int]:
    """The numbers in these files, or none where they say `max` or −1, for no limit."""
    words = [word for name in names for word in _words(folder / name)]
    return [int(word) for word in words] if all(map(str.isdecimal, words)) else []


def usable_processes(root: Path = Path("/")) -> int:
    """One for each whole core that it may use and each GB of memory, from one to four. Linux."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    bounds = [MOST_PROCESSES, len(os.sched_getaffinity(0)), memory // PROCESS_BYTES]
    for folder in _group_folders(root):  # the files of cgroup v2, then of v1
        match _limits(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period]:
                bounds.append(quota // period)
        limits = _limits(folder, "memory.max", "memory.limit_in_bytes")
        bounds += [limit // PROCESS_BYTES for limit in limits]
    return max(1, min(bounds))
