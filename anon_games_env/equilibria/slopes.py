"""Action values together with their derivatives, for Newton's method."""

import numpy as np

from anon_games_env.arrays import Floats
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.counts import add_player, count_vectors, successors
from anon_games_env.games.polymatrix import PolymatrixGame


def values_and_slopes(game: AnonymousGame, strategies: Floats) -> tuple[Floats, Floats]:
    """Give v[i, a] and ∂v[i, a]/∂π[j, b] for (P, n) strategies.

    P is N, or 1 if all players have the same payoffs and the same strategy.
    """
    if len(strategies) == 1:
        pairwise = _against_one_of_a_crowd(game, strategies[0])
        return (pairwise @ strategies[0])[None], (game.num_players - 1) * pairwise[None, :, None]
    if isinstance(game, PolymatrixGame):
        slopes = np.einsum("ij,iab->iajb", 1 - np.eye(game.num_players), game.payoffs)
        return np.tensordot(slopes, strategies), slopes
    return _by_elimination(game.payoffs, strategies)


def _against_one_of_a_crowd(game: AnonymousGame, strategy: Floats) -> Floats:
    """Give the (n, n) rewards against one player's actions, while the rest play `strategy`."""
    from scipy.special import gammaln, xlogy

    players = game.num_players
    payoffs: Floats = game.payoffs[0]
    if isinstance(game, PolymatrixGame):
        from_rest: Floats = (players - 2) * payoffs @ strategy
        return from_rest[:, None] + payoffs
    rest = count_vectors(players - 1, game.num_actions)
    law = np.exp(gammaln(players - 1) + (xlogy(rest, strategy) - gammaln(rest + 1)).sum(axis=1))
    rewards: Floats = law @ payoffs[:, successors(players, game.num_actions)]
    return rewards


def _by_elimination(tables: Floats, strategies: Floats) -> tuple[Floats, Floats]:
    """Average the opponents out of all players' tables, one at a time.

    When an opponent's turn comes, the later ones are averaged out already, and the law of the
    earlier ones' counts gives the derivative.
    """
    players, actions = strategies.shape
    seats, joined = np.arange(players), successors(players, actions)
    opponents = [(seats + offset) % players for offset in range(1, players)]
    laws = [np.ones((players, 1))]
    for opponent in opponents[:-1]:
        laws.append(add_player(laws[-1], strategies[opponent], players))
    slopes = np.zeros((players, actions, players, actions))
    for opponent, law in zip(opponents[::-1], laws[::-1], strict=True):
        split = tables[:, :, joined[: law.shape[1]]]
        slopes[seats, :, opponent] = np.einsum("iaxb,ix->iab", split, law)
        tables = np.einsum("iaxb,ib->iax", split, strategies[opponent])
    return tables[:, :, 0], slopes
