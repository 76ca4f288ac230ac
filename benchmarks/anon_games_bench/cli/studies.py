"""What `run` and `tournament` share: their flags, their folder and their exit status."""

import glob
import sys
from pathlib import Path
from typing import Any

from anon_games_bench.cli.text import counted
from anon_games_bench.cli.words import parse_entries
from anon_games_bench.results import Results
from anon_games_bench.storage.folder import Folder
from anon_games_bench.storage.growth import borrow
from anon_games_bench.storage.manifest import new_manifest
from anon_games_bench.storage.plan import digest
from anon_games_bench.sweeps.sweep import Sweep


def settings(flags: dict[str, Any]) -> dict[str, Any]:
    """Turn the flags that were given into the arguments of a sweep."""
    given = {key: value for key, value in flags.items() if value is not None}
    if "players" in given:
        given["num_players"] = [size for sizes in given.pop("players") for size in sizes]
    for key in given.keys() & {"games", "learners", "against"}:
        given[key] = parse_entries(given[key])
    return given


def default_folder(sweep: Sweep, name: str) -> Path:
    """Send the same sweep to the same folder. Another gets a new one, with the runs they share."""
    record = sweep.record()
    folder = Path("results", f"{name}-{digest(record)[:8]}")
    if not folder.exists():
        others = sorted(folder.parent.glob(f"{glob.escape(name)}-{'[0-9a-f]' * 8}"))
        for lender, runs in borrow(Folder(folder), new_manifest(record), map(Folder, others)):
            print(f"Copied {counted(runs, 'finished run')} from {lender.path}")
    return folder


def status_of(results: Results, out: Path) -> int:
    """Give 1 if any run failed, and say where to look."""
    if not (failed := sum(run.status == "failed" for run in results.missing)):
        return 0
    print(
        f"anon-games: {counted(failed, 'run')} failed, and the same command tries again. "
        f"Each traceback is in {Folder(out).missing}",
        file=sys.stderr,
    )
    return 1
