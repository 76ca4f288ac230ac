"""Pure equilibria, by letting one player at a time switch to a best response."""

import numpy as np

from anon_games_env.arrays import Floats, Ints
from anon_games_env.games import structure
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.counts import others_counts, rank
from anon_games_env.games.polymatrix import PolymatrixGame

_ROUNDING = 1e-14


def best_response_search(gains: AnonymousGame, rounds: int) -> Floats:
    """Follow improvements from each player's best action on average, to an (N, n) profile.

    Each switch raises the potential, if the game has one, so there the search ends in equilibrium.
    """
    players, actions = gains.num_players, gains.num_actions
    seats = np.arange(players)
    joint = np.resize(structure.stored_payoffs(gains).mean(axis=2).argmax(axis=1), players)
    for _ in range(rounds):
        values = _values(gains, seats, others_counts(joint, actions))
        restless = seats[values.max(axis=1) > values[seats, joint] + _ROUNDING]
        if not restless.size:
            break
        counts = np.bincount(joint, minlength=actions)
        for player in restless:
            counts[joint[player]] -= 1
            own = _values(gains, player, counts)
            if own.max() > own[joint[player]] + _ROUNDING:
                joint[player] = own.argmax()
            counts[joint[player]] += 1
    return np.where(joint[:, None] == np.arange(actions), 1.0, 0.0)


def _values(game: AnonymousGame, seats: Ints | int, counts: Ints) -> Floats:
    """Give the rewards of all actions against the others' counts: (..., n) to (..., n)."""
    if not isinstance(game, PolymatrixGame):
        return game.payoffs[seats, :, rank(counts, game.num_players)]
    matrices = game.payoffs[0 if game.is_shared else seats]
    values: Floats = (matrices @ counts[..., None])[..., 0]
    return values
