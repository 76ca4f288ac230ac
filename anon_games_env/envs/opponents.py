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
from anon_games_env.games.base import AnonymousGame

Opponents: TypeAlias = Agent | ArrayLike | Sequence[Agent | ArrayLike] | None


class Stationary(Agent):
    """Plays one checked mixed strategy at every stage."""

    def __init__(self, strategy: Floats) -> None:
        self.strategy = strategy
        totals = strategy.cumsum()
        self._thresholds = (totals[:-1] / totals[-1]).tolist()

    def act(self, observation: Observation) -> int:
        return bisect.bisect_right(self._thresholds, self.seat.rng.random())


def as_agents(opponents: Opponents, game: AnonymousGame) -> list[Agent]:
    """Accept one strategy or agent for all N−1 other seats, or one for each."""
    seats, actions = game.num_players - 1, game.num_actions
    given: Any = np.full(actions, 1 / actions) if opponents is None else opponents
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, list | tuple) or all(isinstance(p, numbers.Number) for p in given):
        return [_as_agent(given, "opponents", actions) for _ in range(seats)]
    if len(given) != seats:
        raise ValueError(f"opponents lists {len(given)} players, but there are {seats} other seats")
    return [_as_agent(each, f"opponents[{i}]", actions) for i, each in enumerate(given)]


def _as_agent(given: Any, name: str, actions: int) -> Agent:
    if isinstance(given, Agent):
        # `gymnasium.make_vec` hands the same arguments to every environment that it builds.
        return copy.deepcopy(given)
    if not isinstance(given, list | tuple | np.ndarray):
        raise ValueError(
            f"{name} must be a list of {actions} probabilities, or an Agent such as "
            f'make_agent("tt-agg-fp"), not {given!r}'
        )
    strategy = checks.distributions(given, name)
    if strategy.shape != (actions,):
        raise ValueError(f"{name} must hold {actions} probabilities, not shape {strategy.shape}")
    return Stationary(strategy)
