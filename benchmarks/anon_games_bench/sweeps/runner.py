"""Running a sweep: hand out the runs that are left, and store each as it comes back."""

import contextlib
import os
import queue
import sys
import warnings
from collections.abc import Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import NoReturn

from tqdm import tqdm

from anon_games_bench.results import Results
from anon_games_bench.storage.folder import Folder
from anon_games_bench.storage.manifest import new_manifest
from anon_games_bench.storage.outcomes import Key, Outcome, keys, missing_runs, results_table
from anon_games_bench.sweeps.agent_files import AgentFile
from anon_games_bench.sweeps.sweep import Sweep
from anon_games_bench.sweeps.tasks import Task, failure, perform
from anon_games_bench.sweeps.workers import local_pool
from anon_games_env import checks

_IN_FLIGHT = 2048  # Tasks handed out at a time: enough for a large cluster.


class MissingRunsWarning(UserWarning):
    """Some runs were skipped, or failed."""


@checks.suggests_keywords
def run_sweep(
    sweep: Sweep,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Results:
    """Do a sweep's runs. The results do not depend on where, or in what order, they are done.

    Parameters
    ----------
    sweep : Sweep
    out : path, optional
        Store each run here as it ends, and do only those that are missing or that failed. With no
        folder here or in the sweep, the results stay in memory.
    workers : int
        How many processes to start; 1 starts none. With more, a script needs a `__main__` guard.
    executor : concurrent.futures.Executor, optional
        In place of `workers`. It is left running.
    progress : bool
        Show a progress bar.

    Warns
    -----
    MissingRunsWarning
        If a game is too large for a learner, or an agent raises. See `Results.missing`.
    """
    if not isinstance(sweep, Sweep):
        raise ValueError(f"run_sweep needs a Sweep, not {sweep!r}")
    workers = min(checks.integer(workers, "workers", 1), len(sweep))
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if executor is not None and workers > 1:
        raise ValueError("give workers or an executor, not both")
    manifest, out = new_manifest(sweep.record()), sweep.out if out is None else out
    folder = None if out is None else Folder(out)
    if folder:
        folder.check(manifest)

    with contextlib.ExitStack() as stack:
        if workers > 1:
            ours = not any(isinstance(each.source, AgentFile) for each in sweep.learners)
            executor = stack.enter_context(local_pool(workers, may_fork=ours))
        outcomes: dict[Key, Outcome] = {}
        if folder:
            stack.enter_context(folder.claimed(manifest))
            outcomes = folder.read_outcomes(manifest)
        left = [k for k in keys(manifest) if k not in outcomes or outcomes[k].status == "failed"]
        # Neighbours are then different learners, so workers compile different ones at first.
        left.sort(key=lambda key: key.seed)
        tasks = ((key, _task(sweep, key)) for key in left)
        ended = stack.enter_context(contextlib.closing(_outcomes(tasks, executor, workers == 1)))
        with _progress_bar(len(sweep), len(left), progress) as bar:
            for key, outcome in ended:
                if folder:
                    folder.write_outcome(key, outcome)
                outcomes[key] = outcome
                bar.update()
        table, missing = results_table(manifest, outcomes), missing_runs(manifest, outcomes)
        if folder:
            folder.write_tables(table, missing)

    results = Results(manifest, table, missing)
    if missing:
        warnings.warn("\n".join(results.notes()), MissingRunsWarning, stacklevel=3)
    return results


def _task(sweep: Sweep, key: Key) -> Task:
    return Task(sweep.games[key.game].game, sweep.learners[key.learner], key.seed, sweep.stages)


def _outcomes(
    tasks: Iterable[tuple[Key, Task]], executor: Executor | None, borrowed: bool
) -> Generator[tuple[Key, Outcome], None, None]:
    """Yield runs as they end. Closing it early withdraws the rest from a borrowed executor."""
    if executor is None:
        yield from ((key, perform(task)) for key, task in tasks)
        return
    waiting: dict[Future[Outcome], Key] = {}
    ended: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()

    def take() -> tuple[Key, Outcome]:
        future = ended.get()
        return waiting.pop(future), _outcome(future)

    try:
        for key, task in tasks:
            future = _submit(executor, task)
            waiting[future] = key
            future.add_done_callback(ended.put)
            while len(waiting) >= _IN_FLIGHT or not ended.empty():
                yield take()
        while waiting:
            yield take()
    except BrokenExecutor:
        waiting.clear()  # The executor is failing them itself, and would trip on a cancelled one.
        raise
    finally:
        for future in waiting if borrowed else ():
            future.cancel()


def _submit(executor: Executor, task: Task) -> Future[Outcome]:
    try:
        return executor.submit(perform, task)
    except Exception as error:  # Each executor has its own way to say that it has closed.
        raise BrokenExecutor(f"the executor refused a run: {error}") from error


def _outcome(future: Future[Outcome]) -> Outcome:
    if future.cancelled():
        raise BrokenExecutor("the executor dropped a run")
    error = future.exception()
    if isinstance(error, BrokenExecutor | KeyboardInterrupt):
        raise error
    return future.result() if error is None else failure(error)


def _progress_bar(runs: int, left: int, shown: bool) -> "tqdm[NoReturn]":
    # A log has no use for ten lines a second.
    seconds = 0.1 if shown and sys.stderr.isatty() else 5
    return tqdm(
        total=runs,
        initial=runs - left,
        unit="run",
        disable=not shown,
        mininterval=seconds,
        smoothing=0,
    )
