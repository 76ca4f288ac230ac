"""Any anonymous game, stored by counts."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from anon_games_env import checks
from anon_games_env.arrays import Floats, Ints
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.counts import count_laws, count_vectors, num_count_vectors, rank
from anon_games_env.limits import check_entries


class TableGame(AnonymousGame):
    """A game where player i earns `payoffs[i][a, j]` if the others' counts are the j-th vector.

    `payoffs` is (n, X), or (N, n, X) with a table for each player, and its columns follow
    `count_vectors(N, n)`. `AnonymousGame` describes the other arguments.
    """

    @classmethod
    def from_function(
        cls,
        reward: Callable[[int, int, Ints], float],
        num_players: int,
        num_actions: int,
        *,
        shared: bool = False,
        **options: Any,
    ) -> Self:
        """Tabulate `reward(player, action, counts of the others)`.

        With `shared=True` only player 0 is asked, and one table serves all. `options` go to the
        constructor.

        Examples
        --------
        >>> alone = TableGame.from_function(lambda i, a, counts: counts[a] == 0, 3, 2)
        >>> alone.mean_rewards([0, 0, 1])
        array([0., 0., 1.])
        """
        checks.keywords(options, cls, cls.__name__, "shared", "num_actions")
        players = checks.num_players(num_players)
        actions = checks.integer(num_actions, "num_actions", 1)
        tables = 1 if shared else players
        check_entries(tables * actions * num_count_vectors(players, actions), "the reward table")
        vectors = count_vectors(players, actions)
        payoffs = np.empty((tables, actions, len(vectors)))
        for player, action in np.ndindex(tables, actions):
            name = f"reward({player}, {action}, count_vectors)"
            row = checks.finite_array([reward(player, action, x) for x in vectors], name)
            if row.ndim != 1:
                raise ValueError(f"reward must return one number, not shape {row.shape[1:]}")
            payoffs[player, action] = row
        return cls(payoffs[0] if shared else payoffs, players, **options)

    def _check_columns(self, columns: int, players: int, actions: int) -> None:
        expected = num_count_vectors(players, actions)
        if columns != expected:
            raise ValueError(
                f"with {players} players and {actions} actions a table needs {expected:,} "
                f"columns, one for each count vector, not {columns:,}"
            )

    def _payoff(self, stack: Floats, rows: tuple[Ints | int, ...], counts: Ints) -> Floats:
        payoffs: Floats = stack[(*rows, rank(counts, self.num_players))]
        return payoffs

    def _values(self, strategies: Floats) -> Floats:
        values: Floats = np.einsum("iax,...ix->...ia", self.payoffs, count_laws(strategies))
        return values

    def _table(self, payoffs: Floats) -> Floats:
        return payoffs
