"""The ways in which several crowds of players can split over their actions."""

import math
from collections.abc import Iterable

import numpy as np

from anon_games_env.arrays import Ints
from anon_games_env.games.counts import count_vectors, num_count_vectors
from anon_games_env.games.layout import Layout


def crowds(layout: Layout) -> tuple[list[int], list[int]]:
    """Give each role's number of players, and each one's number of actions."""
    return [len(role.seats) for role in layout.roles], [role.num_actions for role in layout.roles]


def num_splits(sizes: Iterable[int], actions: Iterable[int]) -> float:
    """Count the rows of `splits`, without listing them."""
    pairs = zip(sizes, actions, strict=True)
    return math.prod(float(num_count_vectors(int(size) + 1, int(n))) for size, n in pairs)


def splits(sizes: Iterable[int], actions: Iterable[int]) -> Ints:
    """List the counts on each action of each crowd, side by side: (X, Σ actions)."""
    rows = np.zeros((1, 0), np.int64)
    for size, n in zip(sizes, actions, strict=True):
        own = count_vectors(size + 1, n) if size else np.zeros((1, n), np.int64)
        rows = np.hstack([rows.repeat(len(own), axis=0), np.tile(own, (len(rows), 1))])
    return rows
