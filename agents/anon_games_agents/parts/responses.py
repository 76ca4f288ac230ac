"""From action values to an action."""

import math
from typing import Any

import numpy as np

from anon_games_agents.compiled.kernel import Draw, kernel
from anon_games_env import Seat
from anon_games_env.arrays import Floats

TIE = 1e-11
"""Values this close, relative to their size, are tied: 10^8 stages round off less than that."""


@kernel
def largest(values: Floats) -> float:
    """Find the largest value."""
    best: float = values[0]
    for a in range(1, len(values)):
        best = max(best, values[a])
    return best


@kernel
def greedy(values: Floats, slack: float = 0.0) -> int:
    """Pick the first best action. Values within rounding error, plus `slack`, are tied."""
    best = largest(values)
    threshold = best - TIE * abs(best) - slack
    # Counting, in place of an early return, leaves the processor no branch to mispredict.
    action, searching = 0, True
    for a in range(len(values) - 1):
        searching &= values[a] < threshold
        action += searching
    return action


@kernel
def softmax(values: Floats, temperature: float, policy: Floats) -> None:
    """Set `policy` in proportion to exp(values / temperature), without overflow."""
    best, total = largest(values), 0.0
    for a in range(len(values)):
        policy[a] = math.exp((values[a] - best) / temperature)
        total += policy[a]
    for a in range(len(values)):
        policy[a] /= total


@kernel
def sample(weights: Floats, uniform: float) -> int:
    """Turn a draw from [0, 1) into an action, with chances in proportion to `weights`."""
    total = 0.0
    for a in range(len(weights)):
        total += weights[a]
    action, passed = 0, 0.0
    for a in range(len(weights) - 1):
        passed += weights[a]
        action += passed <= uniform * total
    return action


@kernel
def follow_policy(state: Any, draw: Draw) -> int:
    """Serve as the `choose` kernel of any state that keeps a mixed strategy in `policy`."""
    return sample(state.policy, draw.private)


def uniform_policy(seat: Seat) -> Floats:
    """Give the strategy to start from."""
    return np.full(seat.num_actions, 1 / seat.num_actions)
