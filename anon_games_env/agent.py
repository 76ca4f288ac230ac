"""The interface between an agent and the environment."""

import functools
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from anon_games_env import checks
from anon_games_env.arrays import Observation
from anon_games_env.observations import Encoding, LastStage
from anon_games_env.streams import common_stream, private_stream

_REMEMBERED_NUMBERS = 2**16


class Seat:
    """What a player knows before play starts. It never includes the game.

    Get one from `env.seat(name)`; `rollout` and `simulate` hand them out themselves.

    Attributes
    ----------
    index : int
        The player's place, from 0.
    num_players, num_actions : int
    observation : str
        The kind of observation that the player will get.
    """

    @checks.suggests_keywords
    def __init__(
        self,
        index: int,
        num_players: int,
        num_actions: int,
        observation: str = "one_hot",
        seed: int | None = None,
    ) -> None:
        self.num_players = checks.num_players(num_players)
        self.num_actions = checks.integer(num_actions, "num_actions", 1)
        self.index = checks.integer(index, "index", 0, self.num_players - 1)
        self.observation = observation
        self._encoding = Encoding(observation, self.num_players, self.num_actions)
        self._seed = checks.seed(seed)
        self._decoded: dict[object, LastStage] = {}
        self._room = _REMEMBERED_NUMBERS // (self._encoding.size * self.num_players)

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        """The player's private random stream."""
        return private_stream(self._seed, self.index)

    @functools.cached_property
    def common_rng(self) -> np.random.Generator:
        """The player's copy of a stream that is the same for all: equal calls give equal draws."""
        return common_stream(self._seed)

    def decode(self, observation: ArrayLike) -> LastStage:
        """Read an observation of any kind as the player's `action`, `counts` and `actions`."""
        array = np.asarray(observation)
        key = (array.tobytes(), array.dtype, array.shape)
        last = self._decoded.get(key)
        if last is None:
            last = self._encoding.decode(array, self.index)
            if len(self._decoded) < self._room:
                self._decoded[key] = last
        return last

    def __getstate__(self) -> dict[str, object]:
        # Copies of the remembered arrays would no longer be read-only.
        return {**vars(self), "_decoded": {}}

    def __repr__(self) -> str:
        return (
            f"Seat(index={self.index}, num_players={self.num_players}, "
            f"num_actions={self.num_actions}, observation={self.observation!r})"
        )


class Agent(ABC):
    """A player. Only `act` must be written."""

    seat: Seat

    def reset(self, seat: Seat) -> None:
        """Take a seat and forget everything learnt. Overrides call `super().reset(seat)`."""
        self.seat = seat

    @abstractmethod
    def act(self, observation: Observation) -> int:
        """Choose an action, from 0 to n−1, having seen the last stage."""

    def learn(self, observation: Observation, reward: float) -> None:  # noqa: B027
        """Take in the stage just played and the player's own reward for it."""
