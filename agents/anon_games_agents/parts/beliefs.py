"""Beliefs that hold one distribution for each opponent, and the average that moves them."""

import numpy as np

from anon_games_agents.compiled.kernel import Stage, kernel
from anon_games_env import Seat
from anon_games_env.arrays import Floats
from anon_games_env.limits import check_entries


@kernel
def move_toward(distribution: Floats, action: int, alpha: float) -> None:
    """π ← π + α (1{action} − π)."""
    for a in range(len(distribution)):
        distribution[a] += alpha * ((a == action) - distribution[a])


@kernel
def observe_opponents(belief: Floats, stage: Stage) -> None:
    """Move each opponent's row of an (N−1, n) belief toward what that opponent played."""
    for j in range(len(belief)):
        move_toward(belief[j], stage.actions[j + (j >= stage.player)], stage.alpha)


def opponent_belief(seat: Seat) -> Floats:
    """Start an (N−1, n) belief: uniform until stage 0 replaces it."""
    players, n = seat.num_players, seat.num_actions
    check_entries(players**2 * n, "every player's belief about every other", "Use 'agg-fp'.")
    return np.full((players - 1, n), 1 / n)
