"""The `relaxwave` command. It sets up its process before it imports anything large."""

import os
import signal
from collections.abc import Sequence

__all__ = ["main"]

# OpenBLAS, Intel's MKL and Apple's Accelerate each read one of these, once, as NumPy loads them.
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command that `arguments` give, by default those of `sys.argv`; return its status."""
    # The arrays are small, so further threads only spin, on cores that other processes of the
    # server or of a sweep are counting on.
    for variable in _BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    # The kernel sends a container's first process only those signals for which it has a handler.
    if os.getpid() == 1:
        signal.signal(signal.SIGTERM, lambda number, _: os._exit(128 + number))

    from app.cli.arguments import run

    return run(arguments)
