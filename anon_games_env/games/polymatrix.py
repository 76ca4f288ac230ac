"""Anonymous polymatrix games: one n×n matrix per player, for any number of players."""

import numpy as np

from anon_games_env.arrays import Floats, Ints
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.counts import count_vectors


class PolymatrixGame(AnonymousGame):
    """A game where player i earns `payoffs[i][a, b]` from every other player on action b.

    `payoffs` is (n, n), or (N, n, n) with a matrix for each player; `AnonymousGame` describes the
    other arguments.

    Examples
    --------
    >>> PolymatrixGame([[3, 0], [5, 1]], num_players=3).mean_rewards([0, 0, 1])
    array([ 3.,  3., 10.])
    """

    def _check_columns(self, columns: int, players: int, actions: int) -> None:
        if columns != actions:
            raise ValueError(f"payoff matrices must be square, not {actions}×{columns}")

    def _payoff(self, stack: Floats, rows: tuple[Ints | int, ...], counts: Ints) -> Floats:
        # `sum` adds in pairs. Adding from left to right, as the compiled loop does, gives the
        # same reward to the last bit, and so the same run.
        terms = stack[rows] * counts
        return np.add.accumulate(terms, axis=-1)[..., -1]

    def _values(self, strategies: Floats) -> Floats:
        mean_counts = strategies.sum(axis=-2, keepdims=True) - strategies
        values: Floats = np.einsum("iab,...ib->...ia", self.payoffs, mean_counts)
        return values

    def _table(self, payoffs: Floats) -> Floats:
        return payoffs @ count_vectors(self.num_players, self.num_actions).T.astype(np.float64)
