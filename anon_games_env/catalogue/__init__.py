"""The named games."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

from anon_games_env import checks
from anon_games_env.catalogue.congestion import congestion
from anon_games_env.catalogue.coordination import coordination
from anon_games_env.catalogue.random_games import random_general, random_potential, random_zero_sum
from anon_games_env.catalogue.rps import cyclic_rps, rps, shapley, weighted_rps
from anon_games_env.catalogue.thresholds import el_farol, public_goods
from anon_games_env.games.base import AnonymousGame

__all__ = ["GAMES", "as_game", "make_game"]

GAMES: Mapping[str, Callable[..., AnonymousGame]] = MappingProxyType(
    {
        "rps": rps,
        "weighted-rps": weighted_rps,
        "cyclic-rps": cyclic_rps,
        "shapley": shapley,
        "congestion": congestion,
        "coordination": coordination,
        "el-farol": el_farol,
        "public-goods": public_goods,
        "random-zero-sum": random_zero_sum,
        "random-potential": random_potential,
        "random-general": random_general,
    }
)


def make_game(name: str, num_players: int = 4, **parameters: Any) -> AnonymousGame:
    """Build a game of the catalogue; `anon-games list` shows each one's parameters."""
    build = GAMES[checks.choice(name, "game", GAMES)]
    checks.keywords(parameters, build, f"the game {name!r}")
    return build(num_players=num_players, **parameters)


def as_game(game: str | AnonymousGame) -> AnonymousGame:
    """Accept a game, or the name of one."""
    if isinstance(game, AnonymousGame):
        return game
    if not isinstance(game, str):
        raise ValueError(f"game must be a game or its name, not {type(game).__name__}")
    return make_game(game)
