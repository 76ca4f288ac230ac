"""Two-action games whose rewards jump when enough players take part."""

import math

import numpy as np

from anon_games_env import checks
from anon_games_env.games.noise import GaussianNoise, NoiseLike
from anon_games_env.games.table import TableGame

_BAR_NOISE = GaussianNoise(1.0)
_PROJECT_NOISE = GaussianNoise(0.5)


def el_farol(
    num_players: int = 4, capacity: float = 0.6, cost: float = 2.0, noise: NoiseLike = _BAR_NOISE
) -> TableGame:
    """Build the El Farol bar, which is fun only if few enough players go.

    Staying home pays 0. Going pays 1 if at most a share `capacity` of all players go, and −`cost`
    otherwise.
    """
    players = checks.num_players(num_players)
    seats = math.floor(_share_of(players, checks.number(capacity, "capacity", 0, 1)))
    others = np.arange(players)
    going = np.where(others < seats, 1, -checks.number(cost, "cost", 0))
    return TableGame(
        [np.zeros(players), going], players, noise, action_names=("stay", "go"), name="el-farol"
    )


def public_goods(
    num_players: int = 4,
    threshold: float = 0.5,
    cost: float = 0.2,
    noise: NoiseLike = _PROJECT_NOISE,
) -> TableGame:
    """Build a project that pays everyone, but only if enough players contribute.

    All earn 1 if at least a share `threshold` of the players contribute. Contributing costs `cost`
    either way.
    """
    players = checks.num_players(num_players)
    needed = math.ceil(_share_of(players, checks.number(threshold, "threshold", 0, 1)))
    others = np.arange(players)
    payoffs = [others >= needed, (others + 1 >= needed) - checks.number(cost, "cost", 0)]
    return TableGame(
        payoffs, players, noise, action_names=("keep", "contribute"), name="public-goods"
    )


def _share_of(players: int, share: float) -> float:
    # Unrounded, 0.29 of 100 players is 28.999..., and 0.07 of them is 7.000...1.
    return round(share * players, 8)
