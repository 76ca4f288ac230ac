"""Our own format: a game's constructor arguments as versioned JSON."""

import dataclasses
from typing import Any

import numpy as np

from anon_games_env import checks
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.noise import DiscreteNoise, GaussianNoise, UniformNoise
from anon_games_env.games.polymatrix import PolymatrixGame
from anon_games_env.games.table import TableGame

VERSION = 1
_GAMES: dict[str, Any] = {"polymatrix": PolymatrixGame, "table": TableGame}
_NOISES: dict[str, Any] = {
    "discrete": DiscreteNoise,
    "uniform": UniformNoise,
    "gaussian": GaussianNoise,
}


def game_to_dict(game: AnonymousGame) -> dict[str, Any]:
    """Describe a game in plain lists, numbers and strings, ready for `json.dumps`."""
    arguments = game.arguments()
    if game.equilibrium is not None and (game.equilibrium == game.equilibrium[0]).all():
        arguments["equilibrium"] = game.equilibrium[0]
    given = {key: _plain(value) for key, value in arguments.items() if value is not None}
    return {"version": VERSION, "kind": _kind(game, _GAMES), **given}


def game_from_dict(data: Any) -> AnonymousGame:
    """Build the game that `game_to_dict` described."""
    arguments = dict(data)
    checks.integer(arguments.pop("version", None), "version", 1, VERSION)
    build = _GAMES[checks.choice(arguments.pop("kind", "polymatrix"), "kind", _GAMES)]
    game: AnonymousGame = build(**{**arguments, "noise": _noise(arguments.get("noise"))})
    return game


def _noise(data: Any) -> Any:
    if not isinstance(data, dict):
        return [_noise(each) for each in data] if isinstance(data, list) else data
    arguments = dict(data)
    return _NOISES[checks.choice(arguments.pop("kind", None), "kind", _NOISES)](**arguments)


def _kind(value: object, kinds: dict[str, Any]) -> str:
    for kind, known in kinds.items():
        if type(value) is known:
            return kind
    raise ValueError(f"a file cannot hold a {type(value).__name__}")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    if value is None or isinstance(value, str | int | float):
        return value
    kind = _kind(value, _NOISES)
    return {"kind": kind, **{k: _plain(v) for k, v in dataclasses.asdict(value).items()}}
