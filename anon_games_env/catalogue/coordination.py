"""Players gain by choosing alike."""

import numpy as np

from anon_games_env.catalogue.sizes import checked_size
from anon_games_env.games.noise import GaussianNoise, NoiseLike
from anon_games_env.games.polymatrix import PolymatrixGame

_NOISE = GaussianNoise(2.0)


def coordination(
    num_players: int = 4, num_actions: int = 3, noise: NoiseLike = _NOISE
) -> PolymatrixGame:
    """Build a choice of conventions, where action a pays a+1 for each other player on it."""
    players, actions = checked_size(num_players, num_actions, shared=True)
    return PolymatrixGame(np.diag(np.arange(1, actions + 1)), players, noise, name="coordination")
