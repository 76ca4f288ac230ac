"""Players pick one of several roads, which slow down as they fill."""

import numpy as np

from anon_games_env import checks
from anon_games_env.catalogue.sizes import checked_size
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.counts import count_vectors
from anon_games_env.games.noise import GaussianNoise, NoiseLike
from anon_games_env.games.polymatrix import PolymatrixGame
from anon_games_env.games.table import TableGame

_NOISE = GaussianNoise(2.0)


def congestion(
    num_players: int = 4,
    num_actions: int = 3,
    power: float = 1.0,
    spread: float = 0.5,
    seed: int = 0,
    noise: NoiseLike = _NOISE,
) -> AnonymousGame:
    """Build a choice of roads with player-specific tolls; it is nonlinear unless power=1.

    If a share s of the others take road a, it costs player i (N−1)·(toll[i, a] + (a+1)·s^power).
    `seed` draws the tolls uniformly between 0 and `spread`.
    """
    power, spread = checks.positive(power, "power"), checks.number(spread, "spread", 0)
    players, roads = checked_size(num_players, num_actions, shared=spread == 0, table=power != 1)
    rng = np.random.default_rng(checks.seed(seed))
    tolls = rng.uniform(0, spread, (players, roads, 1)) if spread else 0.0
    slopes = np.arange(1.0, roads + 1)
    if power == 1:
        return PolymatrixGame(0 - tolls - np.diag(slopes), players, noise, name="congestion")
    shares = count_vectors(players, roads).T / (players - 1)
    costs = (players - 1) * (tolls + slopes[:, None] * shares**power)
    return TableGame(0 - costs, players, noise, name="congestion")
