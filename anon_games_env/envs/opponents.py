"""The other players of the single-agent environment."""

import bisect
import copy
import numbers
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from anon_games_env import checks
from anon_games_env.agent import Agent
from anon_games_env.arrays import Floats, Observation
from anon_games_env.games.layout import Layout
from anon_games_env.games.noise import thresholds

Opponents: TypeAlias = Agent | ArrayLike | Sequence[Agent | ArrayLike] | None


class Stationary(Agent):
    """Plays one checked mixed strategy at every stage."""

    def __init__(self, strategy: Floats) -> None:
        self.strategy = strategy
        self._thresholds = thresholds(strategy).tolist()

    def act(self, observation: Observation) -> int:
        return bisect.bisect_right(self._thresholds, self.seat.rng.random())


def as_agents(opponents: Opponents, layout: Layout, player: int) -> list[Agent]:
    """Accept one strategy or agent for all the seats but the player's, or one for each."""
    sizes: list[int] = np.delete(layout.action_counts, player).tolist()
    if opponents is None:
        return [Stationary(np.full(n, 1 / n)) for n in sizes]
    given: Any = opponents.tolist() if isinstance(opponents, np.ndarray) else opponents
    if not isinstance(given, list | tuple) or all(isinstance(p, numbers.Number) for p in given):
        named = [("opponents", given)] * len(sizes)
    elif len(given) == len(sizes):
        named = [(f"opponents[{i}]", each) for i, each in enumerate(given)]
    else:
        raise ValueError(
            f"opponents lists {len(given)} players, but there are {len(sizes)} other seats"
        )
    return [_as_agent(*pair, n, layout.num_actions) for pair, n in zip(named, sizes, strict=True)]


def _as_agent(name: str, given: Any, actions: int, most_actions: int) -> Agent:
    if isinstance(given, Agent):
        # `gymnasium.make_vec` hands the same arguments to every environment that it builds.
        return copy.deepcopy(given)
    if not isinstance(given, list | tuple | np.ndarray):
        raise ValueError(
            f"{name} must be a list of {actions} probabilities, or an Agent such as "
            f'make_agent("tt-agg-fp"), not {given!r}'
        )
    strategy = checks.distributions(given, name)
    # A row of a profile has zeros past the player's own actions.
    if strategy.shape == (most_actions,) and not strategy[actions:].any():
        strategy = strategy[:actions]
    if strategy.shape != (actions,):
        raise ValueError(
            f"{name} must hold {actions} probabilities, one for each of its seat's actions, "
            f"not shape {strategy.shape}"
        )
    return Stationary(strategy)
