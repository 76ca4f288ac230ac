"""A game as a versioned dictionary. The keys that only some kinds have are in their modules."""

from __future__ import annotations

import difflib
from typing import Any

from anon_games_env import checks
from anon_games_env.files.native import count_games, fields, resource_games, routing_games
from anon_games_env.files.reporting import quoted
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.polymatrix import PolymatrixGame
from anon_games_env.games.resource.game import ResourceGame
from anon_games_env.games.table import TableGame
from anon_games_env.roads.game import RoutingGame

_KINDS: dict[str, tuple[Any, Any]] = {
    "polymatrix": (PolymatrixGame, count_games),
    "table": (TableGame, count_games),
    "resource": (ResourceGame, resource_games),
    "routing": (RoutingGame, routing_games),
}
_CLASSES = {kind: build for kind, (build, _) in _KINDS.items()}
_NEWEST = max(module.VERSION for _, module in _KINDS.values())
_COMMON = ("version", "kind", "name", "num_players", "noise", "equilibrium")
_USUAL_KEYS = (*_COMMON, *count_games.KEYS, *resource_games.KEYS)
_FOREIGN = (
    "this may be another tool's JSON, which cannot be read. "
    'An anon-games file looks like {"version": 1, "num_players": 3, "payoffs": [[3, 0], [5, 1]]}'
)


def game_to_dict(game: AnonymousGame) -> dict[str, Any]:
    """Describe a game in plain lists, numbers and strings, ready for `json.dumps`.

    Parameters
    ----------
    game : AnonymousGame

    Returns
    -------
    dict
        What a .json file holds, in the oldest version of the format that has the game's kind.

    Examples
    --------
    >>> described = game_to_dict(PolymatrixGame([[3, 0], [5, 1]], num_players=3))
    >>> described["version"], described["kind"], described["payoffs"]
    (1, 'polymatrix', [[3.0, 0.0], [5.0, 1.0]])
    """
    kind = fields.kind_of(game, _CLASSES)
    module, known = _KINDS[kind][1], game.equilibrium
    if known is not None and (known == known[0]).all():
        known = known[0]
    common = (module.VERSION, kind, game.name, game.num_players, game.noise, known)
    described = {**dict(zip(_COMMON, common, strict=True)), **module.describe(game.arguments())}
    plain: dict[str, Any] = fields.plain(described)
    return plain


def game_from_dict(data: Any, num_players: int | None = None) -> AnonymousGame:
    """Build the game that `game_to_dict` described.

    Parameters
    ----------
    data : dict
    num_players : int, optional
        Serves if `data` does not say how many play.

    Raises
    ------
    ValueError
        With the key of the fault.

    Examples
    --------
    >>> game = game_from_dict({"version": 1, "payoffs": [[3, 0], [5, "1/2"]]}, num_players=3)
    >>> game.mean_rewards([0, 1, 1]).tolist()
    [0.0, 5.5, 5.5]
    """
    if not isinstance(data, dict):
        raise ValueError(f"expected an object, not {fields.shown(data)}: {_FOREIGN}")
    version = _version(data)
    kind = data.get("kind")
    if "kind" not in data and "roles" in data:
        raise ValueError('a game with roles needs "version": 2 and "kind": "resource"')
    if kind is None or kind is fields.REPEATED:
        kind = "polymatrix"  # If the key is there, it is refused with the others.
    build, module = _KINDS[checks.choice(kind, "kind", _KINDS)]
    if version < module.VERSION:
        raise ValueError(f'the kind {kind!r} needs "version": {module.VERSION}')
    given = fields.entries(
        data, (*_COMMON, *module.KEYS), module.REQUIRED, ("num_players", "probabilities")
    )
    players = fields.whole(given.get("num_players", num_players))
    arguments = module.arguments(given, players)
    if "probabilities" in data and data["probabilities"] is None and "num_players" not in given:
        # Random payoffs that lost their probabilities would pass for a matrix for each player.
        raise ValueError("the key 'probabilities' is null. Give it a value, or leave it out")
    if "equilibrium" in given:
        arguments["equilibrium"] = fields.numbers(given["equilibrium"], "equilibrium")
    game: AnonymousGame = build(
        **arguments, noise=fields.noise(given.get("noise")), name=given.get("name")
    )
    if "num_players" in given and checks.num_players(players) != game.num_players:
        raise ValueError(f"the roles have {game.num_players} players, but num_players is {players}")
    return game


def _version(data: dict[str, Any]) -> int:
    """Come before the check of the keys, since a newer version may have new ones."""
    version = fields.whole(data.get("version"))
    ours = data.get("kind") in list(_KINDS)
    strange = [
        k for k in data if not (ours or difflib.get_close_matches(str(k), _USUAL_KEYS, 1, 0.8))
    ]
    if type(version) is int and version > _NEWEST:
        otherwise = f". Or {_FOREIGN}" if strange else ""
        raise ValueError(
            f"the game is in version {version} of the format, and this release reads up to "
            f"version {_NEWEST}. Upgrade anon-games to open it{otherwise}"
        )
    if strange and (type(version) is not int or not data.keys() & {"kind", "payoffs", "roles"}):
        raise ValueError(f"unknown key {quoted(strange[0])}: {_FOREIGN}")
    if version is None:
        raise ValueError("the key 'version' is missing. Add \"version\": 1")
    return 1 if version is fields.REPEATED else checks.integer(version, "version", 1)
