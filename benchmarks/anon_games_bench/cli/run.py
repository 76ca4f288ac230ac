"""`anon-games run`."""

import hashlib
import json
import shlex
import sys
from pathlib import Path
from typing import Any

from anon_games_bench.cli.machines import run_on
from anon_games_bench.cli.text import counted
from anon_games_bench.cli.words import parse_entries
from anon_games_bench.storage.folder import Folder
from anon_games_bench.sweeps.sweep import Sweep
from anon_games_bench.sweeps.toml_format import preset_path


def command(
    file: str | None,
    preset: str | None,
    workers: int | None,
    scheduler: str | None,
    quiet: bool,
    **flags: Any,
) -> int:
    """Run or resume a sweep. The status is 1 if any run failed."""
    path = preset_path(preset) if preset is not None else None if file is None else Path(file)
    sweep = _sweep(path, **flags)
    out = sweep.out or _default_folder(sweep, "sweep" if path is None else path.stem)
    sizes = {"game": len(sweep.games), "learner": len(sweep.learners), "seed": len(sweep.seeds)}
    product = " x ".join(counted(size, noun) for noun, size in sizes.items())
    print(f"{product}, {counted(sweep.steps, 'stage')} each, into {out}", flush=True)

    results = run_on(sweep, out, workers, scheduler, quiet)
    print(*results.notes(), f"{results.num_finished:,} of {len(sweep):,} runs finished.", sep="\n")
    if results.num_finished:
        print(f"Next: anon-games report {shlex.quote(str(out))}", flush=True)
    if failed := [run for run in results.missing if run.status == "failed"]:
        print(
            f"anon-games: {counted(len(failed), 'run')} failed, and the same command tries again. "
            f"Each traceback is in {Folder(out).runs}, as *.failed.txt",
            file=sys.stderr,
        )
    return 1 if failed else 0


def _sweep(path: Path | None, players: list[list[int]] | None, **flags: Any) -> Sweep:
    given = {key: value for key, value in flags.items() if value is not None}
    if players:
        given["num_players"] = [size for sizes in players for size in sizes]
    for key in ("games", "learners"):
        if key in given:
            given[key] = parse_entries(given[key])
        elif path is None:
            raise ValueError(
                f"give --{key}, or a TOML file, or --preset. See anon-games run --help"
            )
    if path is None:
        return Sweep(**given)
    return Sweep.from_toml(path, **given)


def _default_folder(sweep: Sweep, name: str) -> Path:
    """Send the same sweep to the same folder, where it resumes, and any other to a new one."""
    digest = hashlib.sha256(json.dumps(sweep.record(), sort_keys=True).encode()).hexdigest()
    return Path("results", f"{name}-{digest[:8]}")
