"""Settings of the whole process, which the server may change since it has the process to itself."""

import ctypes
import gc
import platform
import signal
import sys
from contextlib import suppress

_M_ARENA_MAX = -8  # from glibc's malloc.h
_WANTED_FILES = 10_240  # macOS refuses more by default, and memory would run out before these do.
_WINDOWS_SOCKETS = 512  # There Tornado relies on `select`, which Python builds for this many.


def raise_file_limit() -> int:
    """Raise the limit on open files, which include connections, if need be; return the limit."""
    if sys.platform == "win32":
        return _WINDOWS_SOCKETS
    import resource  # Windows has no such module.

    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    present, highest = (
        _WANTED_FILES if limit == resource.RLIM_INFINITY else min(limit, _WANTED_FILES)
        for limit in limits
    )
    if present < highest:
        with suppress(ValueError, OSError):  # The system may have a lower limit of its own.
            resource.setrlimit(resource.RLIMIT_NOFILE, (highest, limits[1]))
            return highest
    return present


def tune_process() -> None:
    """Set the process up to answer promptly in little memory. Call it before any thread starts."""
    if sys.platform != "win32":
        # Under `stty tostop`, a terminal would stop a background process as soon as it logs.
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
    # The event loop takes the interpreter lock many times a reply, and waits this long each time.
    sys.setswitchinterval(0.0005)
    # A full garbage collection holds up the event loop while it traces every session: make it rare.
    gc.set_threshold(10_000, 10, 100)
    if platform.libc_ver()[0] == "glibc":
        # With an arena for each thread, no other thread could reuse the memory of a dropped film.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
