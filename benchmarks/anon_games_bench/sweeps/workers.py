"""Worker processes on this machine, which never outlive the process that started them."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from multiprocessing.connection import Connection


def available_cores() -> int:
    """Count the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextlib.contextmanager
def local_pool(workers: int, may_fork: bool) -> Iterator[Executor]:
    """Start workers at once, so that they inherit no lock taken later, and end them on leaving.

    A fork saves each worker a second of imports, but libraries such as PyTorch may not survive one.
    """
    context = multiprocessing.get_context(
        "fork" if may_fork and sys.platform == "linux" else "spawn"
    )
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _serve_while_held, (lifeline, held))
    try:
        with _interrupts_deferred():
            for _ in range(workers):
                pool.submit(int)
        yield pool
        pool.shutdown()
    finally:
        held.close()
        pool.shutdown()
        lifeline.close()


def _serve_while_held(lifeline: Connection, held: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit when its end of the pipe closes, as a kill closes it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    held.close()

    def watch() -> None:
        with contextlib.suppress(OSError):
            lifeline.poll(None)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Block Ctrl-C. New processes inherit that, and so cannot be interrupted while they import."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
