"""One seat of the repeated game as a Gymnasium environment."""

from __future__ import annotations

import dataclasses
import inspect
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from anon_games_env import checks
from anon_games_env.agent import Seat
from anon_games_env.arrays import Observation
from anon_games_env.envs.attributes import Fixed, Forwarded
from anon_games_env.envs.base import Front, chosen_game
from anon_games_env.envs.display import ENDLESS, RENDER_MODES
from anon_games_env.envs.errors import ResetNeededError, refuse_options
from anon_games_env.envs.opponents import Opponents, as_agents
from anon_games_env.envs.parallel import AnonymousParallelEnv
from anon_games_env.envs.registration import episode_steps_asked
from anon_games_env.games.base import AnonymousGame


class AnonymousSingleAgentEnv(Front, gymnasium.Env[Observation, Any]):
    """A repeated anonymous game from one seat, as a `gymnasium.Env` with the others built in.

    Parameters
    ----------
    game, max_cycles, observation, render_mode, **parameters
        As for `parallel_env`.
    opponents : a strategy or an Agent, or a list of one for each of the other N−1 seats
        Uniform play by default. A strategy lists a probability for each of the seat's own actions.
        Each seat gets its own deep copy of an agent.
    player : int
        The seat that `step` plays.
    keep_learning : bool
        Whether opponents carry what they have learnt into the next episode. A `reset` with a seed
        always starts them afresh, so that the seed decides the run.

    Attributes
    ----------
    opponents : dict from name to Agent
        The copies that are playing.

    Examples
    --------
    >>> env = AnonymousSingleAgentEnv("rps", opponents=[1, 0, 0], noise=None)
    >>> observation, info = env.reset(seed=0)
    >>> observation, reward, terminated, truncated, info = env.step(1)
    >>> reward
    3.0
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 10}  # noqa: RUF012

    player = Fixed[int]()
    _np_random: Any = Forwarded[Any]()  # Gymnasium's checker reads it.

    def __init__(
        self,
        game: str | AnonymousGame = "rps",
        max_cycles: int = 100,
        observation: str = "one_hot",
        render_mode: str | None = None,
        *,
        opponents: Opponents = None,
        player: int = 0,
        keep_learning: bool = True,
        **parameters: Any,
    ) -> None:
        game = chosen_game(game, parameters, type(self))
        self._env = AnonymousParallelEnv(game, max_cycles, observation, render_mode)
        self._inner = [self._env]
        self.player = checks.integer(player, "player", 0, self.game.num_players - 1)
        self.keep_learning = checks.flag(keep_learning, "keep_learning")

        others = self._env.possible_agents.copy()
        self._name = others.pop(self.player)
        agents = as_agents(opponents, game.layout, self.player)
        self.opponents = dict(zip(others, agents, strict=True))
        self.observation_space = self._env.observation_space(self._name)
        self.action_space = self._env.action_space(self._name)
        self._spec: EnvSpec | None = None
        self._seats: dict[str, Seat] = {}
        self._seen: dict[str, Observation] = {}

    @property
    def spec(self) -> EnvSpec | None:
        """How `gymnasium.make` built the environment. Its `max_episode_steps` is `max_cycles`."""
        if self._spec is None or self.max_cycles == ENDLESS:
            return self._spec
        return dataclasses.replace(self._spec, max_episode_steps=self.max_cycles)

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = spec
        if spec is not None and (steps := episode_steps_asked(spec, inspect.currentframe())):
            self.max_cycles = ENDLESS if steps == -1 else steps

    @property
    def np_random(self) -> np.random.Generator:
        """As for `parallel_env`. Assigning a generator also renews the opponents' streams."""
        return self._env.np_random

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        if generator is not self._np_random:
            self._env.np_random = generator
            self._renew_opponents_streams()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode. Without a seed, the noise and the opponents' streams go on."""
        refuse_options(options)
        afresh = seed is not None or not self._seats or not self.keep_learning
        generator = self._np_random
        self._seen, _ = self._env.reset(seed)
        if seed is not None or not self._seats:
            self._seats = {name: self._env.seat(name) for name in self.opponents}
        elif self._np_random is not generator:
            self._renew_opponents_streams()
        if afresh:
            for name, agent in self.opponents.items():
                agent.reset(self._seats[name])
        return self._seen.pop(self._name), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Play one stage. A bad action raises `ValueError` and changes nothing."""
        if not self._env.agents:
            raise ResetNeededError
        actions = {self._name: self._env.checked_action(self._name, action)}
        for name, agent in self.opponents.items():
            actions[name] = agent.act(self._seen[name])
        self._seen, rewards, _, truncations, _ = self._env.step(actions)
        for name, agent in self.opponents.items():
            agent.learn(self._seen[name], rewards[name])
        return self._seen.pop(self._name), rewards[self._name], False, truncations[self._name], {}

    def render(self) -> Any:
        """Show the episode, as `parallel_env` does."""
        return self._env.render()

    def _renew_opponents_streams(self) -> None:
        """Give the opponents new randomness in place, so that they forget nothing."""
        for name, seat in self._seats.items():
            new = self._env.seat(name)
            seat.rng.bit_generator.state = new.rng.bit_generator.state
            seat.common_rng.bit_generator.state = new.common_rng.bit_generator.state
