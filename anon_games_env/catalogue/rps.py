"""Rock-paper-scissors, played against every other player at once."""

import numpy as np

from anon_games_env import checks
from anon_games_env.games.noise import DiscreteNoise, NoiseLike
from anon_games_env.games.polymatrix import PolymatrixGame
from anon_games_env.limits import check_entries

PAPER_NOISE = DiscreteNoise([-4, -2, 0, 2, 4], [0.1, 0.2, 0.4, 0.2, 0.1])
_HANDS = ("rock", "paper", "scissors")


def rps(num_players: int = 4, noise: NoiseLike = PAPER_NOISE) -> PolymatrixGame:
    """Build the paper's game: zero-sum, with uniform play as its equilibrium."""
    payoffs = [[0, -1, 1], [1, 0, -1], [-1, 1, 0]]
    return PolymatrixGame(
        payoffs, num_players, noise, action_names=_HANDS, name="rps", equilibrium=[1 / 3] * 3
    )


def weighted_rps(num_players: int = 4, noise: NoiseLike = PAPER_NOISE) -> PolymatrixGame:
    """Build RPS with unequal stakes, where uniform play is far from the equilibrium."""
    return PolymatrixGame(
        [[0, -1, 2], [1, 0, -3], [-2, 3, 0]],
        num_players,
        noise,
        action_names=_HANDS,
        name="weighted-rps",
        equilibrium=[1 / 2, 1 / 3, 1 / 6],
    )


def shapley(num_players: int = 4, noise: NoiseLike = PAPER_NOISE) -> PolymatrixGame:
    """Build weighted RPS with losses doubled, where fictitious play cycles for ever.

    In Shapley's own game the cycle fades as N grows, because a crowd holds nearly one belief. Here
    that shared belief itself circles a Shapley triangle, since the product of the losses exceeds
    that of the wins.
    """
    return PolymatrixGame(
        [[0, -2, 2], [1, 0, -6], [-4, 3, 0]],
        num_players,
        noise,
        action_names=_HANDS,
        name="shapley",
        equilibrium=[36 / 83, 34 / 83, 13 / 83],
    )


def cyclic_rps(
    num_players: int = 4, num_actions: int = 5, tilt: float = 2.0, noise: NoiseLike = PAPER_NOISE
) -> PolymatrixGame:
    """Build RPS on a ring of actions, where each beats the one before it.

    The stake is the product of the two actions' weights, which run evenly from 1 to `tilt`.
    """
    actions = checks.integer(num_actions, "num_actions", 3)
    check_entries(actions**2, "the payoff matrix", "Use fewer actions.")
    weights = np.linspace(1, checks.positive(tilt, "tilt"), actions)
    wins = np.roll(np.eye(actions), 1, axis=0) * np.outer(weights, weights)
    # On an even ring the odd and the even actions can be mixed in any proportion.
    equilibrium = (1 / weights) / (1 / weights).sum() if actions % 2 else None
    return PolymatrixGame(
        wins - wins.T, num_players, noise, name="cyclic-rps", equilibrium=equilibrium
    )
