"""Seeded random games of each class."""

import numpy as np

from anon_games_env import checks
from anon_games_env.catalogue.sizes import checked_size
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.counts import num_count_vectors
from anon_games_env.games.noise import GaussianNoise, NoiseLike
from anon_games_env.games.polymatrix import PolymatrixGame
from anon_games_env.games.table import TableGame

_NOISE = GaussianNoise(1.0)


def random_zero_sum(
    num_players: int = 4,
    num_actions: int = 3,
    spread: float = 0.0,
    seed: int = 0,
    noise: NoiseLike = _NOISE,
) -> PolymatrixGame:
    """Build a random zero-sum polymatrix game; with a spread, players differ in their tastes.

    The matrix is skew-symmetric with standard normal entries. Each player's taste for each action
    is normal with deviation `spread`, and the other players pay for it.
    """
    spread = checks.number(spread, "spread", 0)
    players, actions = checked_size(num_players, num_actions, shared=spread == 0)
    rng = np.random.default_rng(checks.seed(seed))
    upper = np.triu(rng.normal(size=(actions, actions)), 1)
    payoffs = upper - upper.T
    if spread:
        tastes = rng.normal(0, spread, (players, actions))
        # No player can tell who plays b, so only these charges cancel every player's tastes.
        charges = tastes.sum(axis=0) - (players - 1) * tastes
        payoffs = payoffs + tastes[:, :, None] - charges[:, None, :]
    return PolymatrixGame(payoffs, players, noise, name="random-zero-sum")


def random_potential(
    num_players: int = 4,
    num_actions: int = 3,
    spread: float = 0.5,
    seed: int = 0,
    noise: NoiseLike = _NOISE,
) -> PolymatrixGame:
    """Build a random polymatrix potential game, whose players differ in their tastes.

    The matrix is symmetric with standard normal entries. Each player's taste for each action is
    normal with deviation `spread`.
    """
    spread = checks.number(spread, "spread", 0)
    players, actions = checked_size(num_players, num_actions, shared=spread == 0)
    rng = np.random.default_rng(checks.seed(seed))
    upper = np.triu(rng.normal(size=(actions, actions)))
    tastes = rng.normal(0, spread, (players, actions, 1)) if spread else 0.0
    payoffs = upper + np.triu(upper, 1).T + tastes
    return PolymatrixGame(payoffs, players, noise, name="random-potential")


def random_general(
    num_players: int = 4,
    num_actions: int = 2,
    polymatrix: bool = False,
    seed: int = 0,
    noise: NoiseLike = _NOISE,
) -> AnonymousGame:
    """Build a standard normal table for each player, or a matrix if polymatrix=True."""
    polymatrix = checks.flag(polymatrix, "polymatrix")
    players, actions = checked_size(num_players, num_actions, shared=False, table=not polymatrix)
    columns = actions if polymatrix else int(num_count_vectors(players, actions))
    payoffs = np.random.default_rng(checks.seed(seed)).normal(size=(players, actions, columns))
    kind = PolymatrixGame if polymatrix else TableGame
    return kind(payoffs, players, noise, name="random-general")
