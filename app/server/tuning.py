"""Settings of the whole process, for a server that has it to itself."""

import ctypes
import gc
import platform
import sys

_M_ARENA_MAX = -8  # from glibc's malloc.h


def tune_process() -> None:
    """To be called before any thread starts."""
    # The loop takes the interpreter lock many times for a reply, and waits this long each time.
    sys.setswitchinterval(0.0005)
    # A full collection holds the loop while it traces every session, so let it be rare.
    gc.set_threshold(10_000, 10, 100)
    if platform.libc_ver()[0] == "glibc":
        # Or else each thread keeps the memory of the films that it once made, for itself alone.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
