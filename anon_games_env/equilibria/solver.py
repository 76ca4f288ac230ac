"""Try the methods that suit a game, and accept only a checked equilibrium."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from anon_games_env import checks
from anon_games_env.arrays import Floats
from anon_games_env.catalogue import as_game
from anon_games_env.equilibria.gains import unit_gains
from anon_games_env.equilibria.homotopy import logit_homotopy
from anon_games_env.equilibria.lemke import lemke
from anon_games_env.equilibria.linear_program import linear_program
from anon_games_env.equilibria.pure import best_response_search
from anon_games_env.equilibria.simplex import on_simplex
from anon_games_env.games import structure
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.metrics import nash_conv
from anon_games_env.games.polymatrix import PolymatrixGame
from anon_games_env.limits import TooLargeError


class EquilibriumNotFoundError(RuntimeError):
    """No method reached the tolerance. `strategies` is the best (N, n) profile found."""

    def __init__(self, message: str, strategies: Floats, nash_conv: float) -> None:
        super().__init__(message)
        self.strategies = strategies
        self.nash_conv = nash_conv

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.strategies, self.nash_conv)


@checks.suggests_keywords
def solve(game: str | AnonymousGame, *, tolerance: float = 1e-9) -> Floats:
    """Find one Nash equilibrium, as an (N, n) array. A game always gives the same one.

    Parameters
    ----------
    game : a game, or the name of one
    tolerance : float
        What a best response may still gain, on average over the players. It is a share of the most
        that the player's own action can change its reward.

    Raises
    ------
    EquilibriumNotFoundError
        With the best profile found.

    Examples
    --------
    >>> solve("weighted-rps")[0].round(3)
    array([0.5  , 0.333, 0.167])
    """
    game, tolerance = as_game(game), checks.positive(tolerance, "tolerance", 1)
    gains = unit_gains(game)
    best = np.full((game.num_players, game.num_actions), 1 / game.num_actions)
    least = nash_conv(gains, best) / game.num_players
    if least <= tolerance:
        return best
    reason = "Every method that suits the game fell short."
    try:
        for candidate in _candidates(game, gains):
            if not (candidate.max(axis=1) > 0).all():  # Rounding has derailed the method.
                continue
            strategies = on_simplex(np.broadcast_to(candidate, best.shape))
            regret = nash_conv(gains, strategies) / game.num_players
            if regret <= tolerance:
                return strategies
            if regret < least:
                best, least = strategies, regret
    except TooLargeError as error:
        reason = str(error)
    gap = nash_conv(game, best)
    raise EquilibriumNotFoundError(
        f"found no equilibrium within tolerance={tolerance:g}: the best profile reaches "
        f"{least:.3g}, with NashConv {gap:.3g}. {reason}",
        best,
        gap,
    )


def _candidates(game: AnonymousGame, gains: AnonymousGame) -> Iterator[Floats]:
    """Propose profiles, cheapest first. A single row stands for all players."""
    # Without a potential the search may go round in circles, so it gets only a brief try.
    rounds = 1000 if game.is_potential else min(20, 10_000 // game.num_players)
    yield best_response_search(gains, rounds)
    if structure.plays_like_zero_sum(game):
        yield from linear_program(game)
    if isinstance(gains, PolymatrixGame):
        yield from lemke(gains)
    yield from logit_homotopy(gains)
