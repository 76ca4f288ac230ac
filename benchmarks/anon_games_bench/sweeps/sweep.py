"""What a sweep runs: games × learners × seeds."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Self

from anon_games_agents.toolkit import METRICS, checkpoint_stages
from anon_games_bench.sweeps.games import game_entries, sets_players
from anon_games_bench.sweeps.grids import listed
from anon_games_bench.sweeps.learners import LearnerEntry, learner_entries
from anon_games_bench.sweeps.metrics import metric_entries
from anon_games_bench.sweeps.toml_format import preset_path, read_settings
from anon_games_env.toolkit import OBSERVATIONS, check_entries, checks

MAX_RUNS = 1_000_000


class Sweep:
    """Every learner on every game, for every seed. Building one checks it all.

    The arguments are also the keys of a TOML file. `run_sweep` does the runs.

    Parameters
    ----------
    games : list
        Each is a catalogue name, a path or a game.
    learners : list
        Each is a name, `"my_file.py:MyAgent"` or an `Agent` class. A class is given `game=` if its
        constructor takes it.
    num_players : int or list of int, optional
        For each game that does not set its own.
    seeds : int or list of int
        The seeds, or how many to count from 0. For one seed all learners meet the same noise.
    steps : int
        Stages in a run.
    checkpoints : int or list of int
        The stages to measure at, or the most to spread on a log scale.
    out : path, optional
        The folder that `run_sweep` uses if it is given none.
    against : list, optional
        Opponents, written as learners are. Each learner then meets each opponent, and `reward` and
        `regret` are those of the learner's seats. With none, a learner holds every seat.
    seats : int, optional
        With `against`, the learner holds this many seats from seat 0. The default is 1.
    observation : {"one_hot", "actions", "counts", "loads"}
        What the agents see. A learner that needs what it hides is skipped.
    metrics : list or dict, optional
        What to record beyond the six usual metrics. Each is `"policy_nash_conv"`, a function of a
        checkpoint as in `simulate`, or `"my_file.py:my_function"`. A dict gives them their names.

    Notes
    -----
    A game or a learner can also be a dict, with these keys:

    - `name`, which is required.
    - `label`, its name in tables and figures. The values from its grid are appended.
    - `grid`, a list of values for each parameter to vary. Every combination runs.
    - `num_players` and `noise`, for any game. `noise` is `"none"`, or as in a game file.
    - `max_joint_actions`, for any learner. It skips the games that have more.
    - Any other key is a parameter. A list there is one value, such as a `delta` for each player.

    Examples
    --------
    >>> tuned = {"name": "tt-agg-fp", "clock": "stage", "grid": {"delta": [0.1, 0.2]}}
    >>> Sweep("rps", [tuned, "exp3"], num_players=[4, 8], against="fp")
    Sweep(games=2, learners=3, against=1, seeds=10, steps=10000)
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
        against: Any = None,
        seats: int | None = None,
        observation: str = "one_hot",
        metrics: Any = None,
    ) -> None:
        self.seeds = _seeds(seeds)
        self.steps = checks.integer(steps, "steps", 1, 2**53)
        self.stages: list[int] = checkpoint_stages(checkpoints, self.steps).tolist()
        if not isinstance(out, str | os.PathLike | None):
            raise ValueError(f"out must be a path, not {out!r}")
        self.out = None if out is None else Path(out)
        self.observation = checks.choice(observation, "observation", OBSERVATIONS)
        self.columns, self.metrics = metric_entries(metrics, METRICS)
        if against is None and seats is not None:
            raise ValueError("seats would be ignored without against, as a learner holds them all")
        seats = checks.integer(1 if seats is None else seats, "seats", 1)
        self.seats = None if against is None else seats

        games = listed(games, "games")
        sizes = listed(num_players, "num_players")
        if num_players is not None and all(map(sets_players, games)):
            raise ValueError("the sweep's num_players would be ignored, as each game has its own")
        self.games = [each for entry in games for each in game_entries(entry, sizes)]
        _refuse_repeats(map(str, self.games), "game")
        for each in self.games:
            entries = len(self.stages) * each.game.num_players * each.game.num_actions
            check_entries(entries, f"a run on {each}", "Use fewer checkpoints.")
            if self.seats and self.seats >= each.game.num_players:
                raise ValueError(f"seats={self.seats} leaves the opponent no seat in {each}")

        self.learners = self._entries(learners, "learner", slice(self.seats))
        self.against: list[LearnerEntry] = []
        if against is not None:
            self.against = self._entries(against, "opponent", slice(self.seats, None))
        checks.integer(len(self), "the number of runs", 1, MAX_RUNS)

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str], **overrides: Any) -> Self:
        """Read a file whose keys are the arguments of `Sweep`.

        Parameters
        ----------
        path : path
            The paths of games, agents and metrics start at this file's folder. `out` does not.
        **overrides
            Replace the file's keys. `num_players` also replaces each game's own.

        Examples
        --------
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     _ = Path(folder, "study.toml").write_text('games = ["rps"]')
        ...     Sweep.from_toml(Path(folder, "study.toml"), learners="random", seeds=3)
        Sweep(games=1, learners=1, seeds=3, steps=10000)
        """
        return cls(**read_settings(Path(path), overrides))

    @classmethod
    def from_preset(cls, name: str, **overrides: Any) -> Self:
        """Read a sweep that ships with the package; `anon-games list` names them.

        Examples
        --------
        >>> Sweep.from_preset("standard", games="rps", learners="random", num_players=4, seeds=3)
        Sweep(games=1, learners=1, seeds=3, steps=20000)
        """
        return cls(**read_settings(preset_path(name), overrides))

    def record(self) -> dict[str, Any]:
        """Describe everything that decides the results, for the manifest."""
        optional = {
            "observation": None if self.observation == "one_hot" else self.observation,
            "metric_code": {each.name: each.digest() for each in self.metrics},
            "seats": self.seats,
            "against": [each.record() for each in self.against],
        }
        return {
            "steps": self.steps,
            "checkpoints": self.stages,
            "seeds": self.seeds,
            "metrics": self.columns,
            **{key: value for key, value in optional.items() if value},
            "learners": [each.record() for each in self.learners],
            "games": [each.record() for each in self.games],
        }

    def _entries(self, given: Any, what: str, seats: slice) -> list[LearnerEntry]:
        places = [(each, range(each.game.num_players)[seats]) for each in self.games]
        entries = [
            each
            for entry in listed(given, "learners" if what == "learner" else "against")
            for each in learner_entries(entry, places, self.observation)
        ]
        _refuse_repeats((each.label for each in entries), what)
        return entries

    def __len__(self) -> int:
        return len(self.games) * len(self.learners) * max(1, len(self.against)) * len(self.seeds)

    def __repr__(self) -> str:
        against = f"against={len(self.against)}, " if self.against else ""
        return (
            f"{type(self).__name__}(games={len(self.games)}, learners={len(self.learners)}, "
            f"{against}seeds={len(self.seeds)}, steps={self.steps})"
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
