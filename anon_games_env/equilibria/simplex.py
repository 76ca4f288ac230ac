"""Maps from rows of numbers to strategies."""

import numpy as np

from anon_games_env.arrays import Floats


def on_simplex(weights: Floats) -> Floats:
    """Drop negative weights, and scale each row to sum to 1."""
    kept = np.where(weights > 0, weights, 0.0)
    strategies: Floats = kept / kept.sum(axis=1, keepdims=True)
    return strategies


def softmax(scores: Floats, temperature: float = 1.0) -> Floats:
    """Weigh each action by exp(score / temperature)."""
    gaps = scores - scores.max(axis=1, keepdims=True)
    with np.errstate(over="ignore"):  # A gap that overflows to −∞ rightly gets no weight.
        return on_simplex(np.exp(gaps / temperature))
