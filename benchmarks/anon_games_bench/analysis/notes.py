"""Which of a sweep's runs have no results, in words."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from anon_games_bench.storage.manifest import Manifest
from anon_games_bench.storage.outcomes import Missing
from anon_games_bench.storage.plan import Plan

GAMES_NAMED = 3


def describe_missing(missing: Iterable[Missing]) -> list[str]:
    """Give a line for each learner and cause."""
    groups: dict[tuple[str | None, ...], list[Missing]] = defaultdict(list)
    for run in missing:
        # A reason for skipping varies with the game's size, so only errors are told apart.
        cause = run.reason.partition(":")[0] if run.status == "failed" else ""
        groups[run.status, run.learner, run.against or None, cause].append(run)
    return [*map(_line, groups.values())]


def describe_unfinished(manifest: Manifest, ended: int) -> list[str]:
    """Give a line if fewer runs have ended than one folder's manifest asks for."""
    runs = Plan(manifest).num_runs
    line = f"not run yet: {runs - ended:,} of {runs:,}. Run the sweep again to finish it."
    return [line] if ended < runs else []


def some(names: Sequence[str], shown: int) -> str:
    """List the first few names, and count the rest."""
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return "; ".join(names[:shown]) + more


def _line(runs: list[Missing]) -> str:
    games = list(dict.fromkeys(f"{run.game}, N={run.num_players}" for run in runs))
    first, count = runs[0], f"{len(runs):,} run{'s' * (len(runs) > 1)}"
    who = f"{first.learner} against {first.against}" if first.against else first.learner
    return f"{first.status}: {who} on {some(games, GAMES_NAMED)} ({count}): {first.reason}"
