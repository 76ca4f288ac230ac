"""Where the commands do their runs."""

import warnings
from pathlib import Path

from anon_games_agents.toolkit import available_cores
from anon_games_bench.results import Results
from anon_games_bench.sweeps.runner import MissingRunsWarning, run_sweep
from anon_games_bench.sweeps.sweep import Sweep
from anon_games_bench.workers.dask import dask_executor


def run_on(
    sweep: Sweep, out: Path | None, workers: int | None, scheduler: str | None, quiet: bool
) -> Results:
    """Run on the cluster if there is one, and else on every core. The caller reports any gaps."""
    warnings.simplefilter("ignore", MissingRunsWarning)
    if scheduler is None:
        workers = workers or available_cores()
        return run_sweep(sweep, out, workers=workers, progress=not quiet, isolate=True)
    with dask_executor(scheduler) as executor:
        return run_sweep(sweep, out, executor=executor, progress=not quiet, isolate=True)
