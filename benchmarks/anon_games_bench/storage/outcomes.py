"""How each run ended, and the two tables that the outcomes add up to."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from anon_games_bench.storage.manifest import Manifest
from anon_games_bench.storage.tables import to_csv


class Key(NamedTuple):
    """A run: its game's and its learner's place in the manifest, and its seed."""

    game: int
    learner: int
    seed: int


class Outcome(NamedTuple):
    """A finished run's rows as CSV, a skipped run's reason, or a failed run's traceback."""

    status: Literal["finished", "skipped", "failed"]
    data: bytes


class Missing(NamedTuple):
    """A run that was skipped or that failed. `detail` is the reason or the traceback."""

    game: str
    num_players: int
    learner: str
    seed: int
    status: str
    detail: str

    @property
    def reason(self) -> str:
        """One line of `detail`: of a traceback, the line that names the error."""
        lines = self.detail.rpartition("Traceback (most recent call last):")[2].splitlines()
        return next((line for line in lines if line[:1].strip()), "")


def keys(manifest: Manifest) -> Iterator[Key]:
    """List a sweep's runs in the order of its table."""
    places = (range(len(manifest[key])) for key in ("games", "learners"))
    return itertools.starmap(Key, itertools.product(*places, manifest["seeds"]))


def results_table(manifest: Manifest, outcomes: Mapping[Key, Outcome]) -> bytes:
    """Put each run's names and parameters before its rows, which are copied as they are."""
    games, learners = manifest["games"], manifest["learners"]
    of_games, of_learners = _parameter_names(games), _parameter_names(learners)
    header = ["game", "num_players", "learner"]
    header += [f"game_{name}" for name in of_games] + [f"learner_{name}" for name in of_learners]
    lines = [to_csv([[*header, "seed", "stage", *manifest["metrics"]]])]
    for key in keys(manifest):
        if key in outcomes and outcomes[key].status == "finished":
            game, learner = games[key.game], learners[key.learner]
            cells = [game["label"], game["num_players"], learner["label"]]
            cells += _values(game, of_games) + _values(learner, of_learners)
            start = to_csv([[*cells, key.seed]]).removesuffix(b"\n") + b","
            lines += [start + row for row in outcomes[key].data.splitlines(keepends=True)]
    return b"".join(lines)


def missing_runs(manifest: Manifest, outcomes: Mapping[Key, Outcome]) -> list[Missing]:
    """List the runs that ended without rows."""
    missing = []
    for key in keys(manifest):
        if key in outcomes and outcomes[key].status != "finished":
            game, learner = manifest["games"][key.game], manifest["learners"][key.learner]
            names = (game["label"], game["num_players"], learner["label"], key.seed)
            status, data = outcomes[key]
            missing.append(Missing(*names, status, data.decode(errors="replace")))
    return missing


def _parameter_names(entries: list[dict[str, Any]]) -> list[str]:
    return sorted({name for entry in entries for name in entry["parameters"]})


def _values(entry: dict[str, Any], names: list[str]) -> list[Any]:
    given = {key: "none" if value is None else value for key, value in entry["parameters"].items()}
    return [given.get(name) for name in names]
