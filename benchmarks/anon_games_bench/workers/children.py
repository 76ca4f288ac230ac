"""Worker processes, which can crash one at a time and never outlive their parent.

Each is a fresh interpreter. A fork can hang once a library such as PyTorch has started threads,
and `multiprocessing`'s other ways run the user's script again and break a whole pool at one crash.
"""

import contextlib
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from typing import IO, Any, TypeAlias, cast

from anon_games_bench.sweeps.parcels import StrandedError
from anon_games_bench.sweeps.tasks import Report, Task

Listener: TypeAlias = Callable[[str, Any], None]
"""Hears a worker's "progress", "print" and "warning"."""

# The pipes are moved aside before any import, so that nothing else reads or writes them.
_START = """
import json, os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
pipes = open(os.dup(0), "rb"), open(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:], sys.argv[:] = json.loads(sys.argv[1])
from anon_games_bench.workers.child import serve
serve(*pipes)
"""


class CrashError(Exception):
    """A worker died in the middle of a task."""


class Children:
    """Plays each task in an idle worker, or in a new one. Any thread may call it."""

    def __init__(self, start: int = 0) -> None:
        self._lock = threading.Lock()
        self._idle = [_Child() for _ in range(start)]
        self._busy: set[_Child] = set()
        self._is_closed = False

    def perform(self, task: Task, listener: Listener) -> Report:
        """Play a task, and wait for it."""
        with self._lock:
            if self._is_closed:
                raise BrokenExecutor("the workers were stopped")
            child = self._idle.pop() if self._idle else _Child()
            self._busy.add(child)
        try:
            kind, value = child.ask(task, listener)
        except BaseException:
            child.close()
            raise
        finally:
            with self._lock:
                self._busy.discard(child)
        with self._lock:
            self._idle.append(child)
        if kind == "stranded":
            raise StrandedError(value)
        return cast(Report, value)

    def dismiss_idle(self) -> None:
        """End the workers that have no task."""
        with self._lock:
            idle, self._idle = self._idle, []
        for child in idle:
            child.close()

    def stop(self) -> None:
        """End the workers that have a task, and start no more."""
        with self._lock:
            self._is_closed = True
            for child in self._busy:
                child.process.kill()


class _Child:
    def __init__(self) -> None:
        setting = json.dumps([list(map(str, sys.path)), sys.argv])
        # Workers fill the cores between them, so NumPy need not.
        environment = {"OMP_NUM_THREADS": "1", **os.environ}
        with _interrupts_deferred():
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, setting],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=environment,
            )
        self._tasks = cast(IO[bytes], self.process.stdin)
        self._answers = cast(IO[bytes], self.process.stdout)
        self._is_ready = False

    def ask(self, task: Task, listener: Listener) -> tuple[str, Any]:
        message = pickle.dumps(task)
        try:
            self._is_ready = self._is_ready or bool(pickle.load(self._answers))
            self._tasks.write(message)
            self._tasks.flush()
            while (answer := pickle.load(self._answers))[0] not in ("report", "stranded"):
                listener(*answer)
        except (EOFError, OSError, pickle.UnpicklingError):
            ending = self._ending()
            if not self._is_ready:
                raise BrokenExecutor(f"a worker could not start: it {ending}") from None
            raise CrashError(f"the run ended its worker process, which {ending}") from None
        return answer[0], answer[1]

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self._tasks, self._answers):
            with contextlib.suppress(OSError):
                pipe.close()

    def _ending(self) -> str:
        try:
            status = self.process.wait(10)
        except subprocess.TimeoutExpired:
            return "stopped answering"
        if status >= 0:
            return f"exited with status {status}"
        name = next((each.name for each in signal.Signals if each == -status), f"signal {-status}")
        return f"was killed by {name}" + ", as when memory runs out" * (name == "SIGKILL")


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Block Ctrl-C. A new process inherits that, and so cannot be interrupted as it starts."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
