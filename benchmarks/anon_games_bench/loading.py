"""Opening the folders of sweeps, alone or as one study."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from anon_games_bench.analysis.notes import describe_unfinished
from anon_games_bench.analysis.study import Study
from anon_games_bench.results import Results, assembled
from anon_games_bench.storage.folder import read_results


def load_results(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]], *more: str | os.PathLike[str]
) -> Results:
    """Open the folders of one or more sweeps. Of a sweep that has not ended, read the runs so far.

    A run that several folders hold counts once. If one label means different learners, games or
    metrics, each gets its folder's name, as in `Mine (old)`. A game's runs are compared at the
    checkpoints that all its folders have. A `UserWarning` tells of each such change.

    Parameters
    ----------
    path : path or list of paths
        A results folder.
    *more : path
        Further folders.

    Returns
    -------
    Results

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from anon_games_bench import Sweep, run_sweep
    >>> with TemporaryDirectory() as first, TemporaryDirectory() as second:
    ...     _ = run_sweep(Sweep("rps", "random", seeds=2, steps=10), first)
    ...     _ = run_sweep(Sweep("rps", "fixed", seeds=2, steps=10), second)
    ...     load_results(first, second).learners
    ['random', 'fixed']
    """
    given = [*(path if isinstance(path, Iterable) and not isinstance(path, str) else [path]), *more]
    if not given or not all(isinstance(each, str | os.PathLike) for each in given):
        raise ValueError(f"give the paths of one or more results folders, not {given!r}")
    paths = {Path(each).expanduser().resolve(): each for each in given}
    parts = [Results(*read_results(each)) for each in paths.values()]
    if len(parts) == 1:
        return parts[0]

    from anon_games_bench.analysis.combining import combine

    names = [each.name for each in paths]
    if len(set(names)) < len(names):
        names = [Path(each).as_posix() for each in paths.values()]
    studies, unfinished = {}, []
    for name, part in zip(names, parts, strict=True):
        try:
            studies[name] = Study(part.manifest, part.table, part.missing)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        ended = part.num_finished + len(part.missing)
        unfinished += [f"{name}: {line}" for line in describe_unfinished(part.manifest, ended)]
    study, remarks = combine(studies)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return assembled(study, unfinished + remarks)
