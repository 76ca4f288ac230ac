"""Where `run` and `paper` do their runs."""

import warnings
from pathlib import Path

from anon_games_bench.results import Results
from anon_games_bench.sweeps.cluster import dask_executor
from anon_games_bench.sweeps.runner import MissingRunsWarning, run_sweep
from anon_games_bench.sweeps.sweep import Sweep
from anon_games_bench.sweeps.workers import available_cores


def run_on(
    sweep: Sweep, out: Path | None, workers: int | None, scheduler: str | None, quiet: bool
) -> Results:
    """Run on the cluster if there is one, and else on every core. The caller reports any gaps."""
    warnings.simplefilter("ignore", MissingRunsWarning)
    if scheduler is None:
        return run_sweep(sweep, out, workers=workers or available_cores(), progress=not quiet)
    with dask_executor(scheduler) as executor:
        return run_sweep(sweep, out, executor=executor, progress=not quiet)
