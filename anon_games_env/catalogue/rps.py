"""Rock-paper-scissors, played against every other player at once."""

from anon_games_env.games.base import NoiseLike
from anon_games_env.games.noise import DiscreteNoise
from anon_games_env.games.polymatrix import PolymatrixGame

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
