"""What a sweep runs: games × learners × seeds."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Self

from anon_games_agents.running.run import METRICS, checkpoint_stages
from anon_games_bench.sweeps.games import game_entries, sets_players
from anon_games_bench.sweeps.grids import listed
from anon_games_bench.sweeps.learners import learner_entries
from anon_games_bench.sweeps.toml_format import preset_path, read_settings
from anon_games_env import checks
from anon_games_env.limits import check_entries

MAX_RUNS = 1_000_000


class Sweep:
    """Every learner in self-play on every game, for every seed. Building one checks it all.

    Parameters
    ----------
    games : list
        Each is a catalogue name, a path or a game.
    learners : list
        Each is a name, `"my_file.py:MyAgent"` or an `Agent` class.
    num_players : int or list of int, optional
        For each game that does not set its own.
    seeds : int or list of int
        The seeds, or how many to count from 0. For one seed all learners meet the same noise.
    steps : int
    checkpoints : int or list of int
        As in `simulate`.
    out : path, optional
        The folder that `run_sweep` uses if it is given none.

    Notes
    -----
    A game or a learner can also be a dict with its `name`, any parameters, a `label`, and a `grid`
    of parameters to vary: `{"name": "tt-agg-fp", "clock": "stage", "grid": {"delta": [0.1, 0.2]}}`.
    A learner with `max_joint_actions` skips the games where n^N is larger.
    """

    @checks.suggests_keywords
    def __init__(
        self,
        games: Any,
        learners: Any,
        *,
        num_players: int | Sequence[int] | None = None,
        seeds: int | Sequence[int] = 10,
        steps: int = 10_000,
        checkpoints: int | Sequence[int] = 50,
        out: str | os.PathLike[str] | None = None,
    ) -> None:
        self.seeds = _seeds(seeds)
        self.steps = checks.integer(steps, "steps", 1, 2**53)
        self.stages: list[int] = checkpoint_stages(checkpoints, self.steps).tolist()
        if not isinstance(out, str | os.PathLike | None):
            raise ValueError(f"out must be a path, not {out!r}")
        self.out = None if out is None else Path(out)

        games = listed(games, "games")
        sizes = listed(num_players, "num_players")
        if num_players is not None and all(map(sets_players, games)):
            raise ValueError("the sweep's num_players would be ignored, as each game has its own")
        self.games = [each for entry in games for each in game_entries(entry, sizes)]
        _refuse_repeats(map(str, self.games), "game")
        for each in self.games:
            entries = len(self.stages) * each.game.num_players * each.game.num_actions
            check_entries(entries, f"a run on {each}", "Use fewer checkpoints.")

        self.learners = [
            each
            for entry in listed(learners, "learners")
            for each in learner_entries(entry, self.games)
        ]
        _refuse_repeats((each.label for each in self.learners), "learner")
        checks.integer(len(self), "the number of runs", 1, MAX_RUNS)

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str], **overrides: Any) -> Self:
        """Read a file whose keys are the arguments of `Sweep`. Its paths start beside it."""
        return cls(**read_settings(Path(path), overrides))

    @classmethod
    def from_preset(cls, name: str, **overrides: Any) -> Self:
        """Read a sweep that ships with the package; `anon-games list` names them."""
        return cls(**read_settings(preset_path(name), overrides))

    def record(self) -> dict[str, Any]:
        """Describe everything that decides the results, for the manifest."""
        return {
            "steps": self.steps,
            "checkpoints": self.stages,
            "seeds": self.seeds,
            "metrics": list(METRICS),
            "learners": [each.record() for each in self.learners],
            "games": [each.record() for each in self.games],
        }

    def __len__(self) -> int:
        return len(self.games) * len(self.learners) * len(self.seeds)

    def __repr__(self) -> str:
        return (
            f"Sweep(games={len(self.games)}, learners={len(self.learners)}, "
            f"seeds={len(self.seeds)}, steps={self.steps})"
        )


def _seeds(given: Any) -> list[int]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return list(range(checks.integer(given, "seeds", 1, MAX_RUNS)))
    seeds = [checks.integer(seed, "a seed", 0, 2**63 - 1) for seed in listed(given, "seeds")]
    if len(set(seeds)) < len(seeds):
        raise ValueError(f"seeds lists {Counter(seeds).most_common(1)[0][0]} twice")
    return seeds


def _refuse_repeats(labels: Iterable[str], what: str) -> None:
    for label, times in Counter(labels).items():
        if times > 1:
            raise ValueError(f"the {what} {label!r} appears twice. Drop one, or give it a label")
