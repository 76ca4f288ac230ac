"""Each kind of game as the solver sees it. Nothing outside this folder tells the kinds apart."""

from collections.abc import Callable
from typing import Any

from anon_games_env.equilibria.kinds.base import Kind, Play
from anon_games_env.equilibria.kinds.counted import Polymatrix, Table
from anon_games_env.equilibria.kinds.resource import Resources
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.polymatrix import PolymatrixGame
from anon_games_env.games.resource.game import ResourceGame
from anon_games_env.games.table import TableGame

__all__ = ["Kind", "Play", "kind_of"]

_KINDS: dict[type, Callable[[Any], Kind]] = {
    PolymatrixGame: Polymatrix,
    TableGame: Table,
    ResourceGame: Resources,
}


def kind_of(game: AnonymousGame) -> Kind:
    """Prepare a game for the solver."""
    for base in type(game).__mro__:
        if base in _KINDS:
            return _KINDS[base](game)
    raise ValueError(f"the solver does not know the kind of game {type(game).__name__}")
