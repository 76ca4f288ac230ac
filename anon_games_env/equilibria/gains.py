"""A game in standard units, so that no tolerance depends on the payoffs' scale or offset."""

import numpy as np

from anon_games_env.games import structure
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.polymatrix import PolymatrixGame
from anon_games_env.games.table import TableGame


def unit_gains(game: AnonymousGame) -> AnonymousGame:
    """Build a game with the same best responses, where each player's rewards run from 0 to 1.

    It is a `PolymatrixGame` if one fits, and players with the same incentives share their payoffs.
    """
    matrices = structure.matrices(game)
    payoffs = structure.stored_payoffs(game) if matrices is None else matrices
    gains = payoffs - payoffs.min(axis=1, keepdims=True)
    ranges = gains.max(axis=(1, 2), keepdims=True)
    gains /= np.where(ranges > 0, ranges, 1)
    if (gains == gains[0]).all():
        gains = gains[0]
    if matrices is None:
        return TableGame(gains, game.num_players)
    return PolymatrixGame(gains / (game.num_players - 1), game.num_players)
