"""One seat of the repeated game as a Gymnasium environment."""

from typing import Any

import gymnasium

from anon_games_env import checks
from anon_games_env.agent import Seat
from anon_games_env.arrays import Observation
from anon_games_env.envs.display import RENDER_MODES
from anon_games_env.envs.errors import ResetNeededError, refuse_options
from anon_games_env.envs.opponents import Opponents, as_agents
from anon_games_env.envs.parallel import AnonymousParallelEnv
from anon_games_env.envs.seeding import Seeding
from anon_games_env.games.base import AnonymousGame


class AnonymousSingleAgentEnv(gymnasium.Env[Observation, Any]):
    """A repeated anonymous game from one seat, with the other players built in.

    Parameters
    ----------
    game, max_cycles, observation, render_mode
        As for `parallel_env`.
    opponents : a strategy or an Agent, or a list of one for each of the other N−1 seats
        Uniform play by default. Each seat gets its own deep copy of an agent.
    player : int
        The seat that `step` plays.
    keep_learning : bool
        Whether opponents carry what they have learnt into the next episode. A `reset` with a seed
        always starts them afresh, so that the seed decides the run.

    Attributes
    ----------
    opponents : dict from name to Agent
        The copies that are playing.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 10}  # noqa: RUF012

    @checks.suggests_keywords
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
    ) -> None:
        self._env = AnonymousParallelEnv(game, max_cycles, observation, render_mode)
        self.game, self.max_cycles = self._env.game, self._env.max_cycles
        self.observation, self.render_mode = observation, render_mode
        self.player = checks.integer(player, "player", 0, self.game.num_players - 1)
        if keep_learning not in (True, False):
            raise ValueError(f"keep_learning must be True or False, not {keep_learning!r}")
        self.keep_learning = keep_learning

        others = self._env.possible_agents.copy()
        self._name = others.pop(self.player)
        self.opponents = dict(zip(others, as_agents(opponents, self.game), strict=True))
        self.observation_space = self._env.observation_space(self._name)
        self.action_space = self._env.action_space(self._name)
        self._seeding = Seeding()
        self._seats: dict[str, Seat] = {}
        self._seen: dict[str, Observation] = {}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode. Without a seed, the noise and the opponents' streams go on."""
        refuse_options(options)
        afresh = seed is not None or not self._seats or not self.keep_learning
        new_seed = self._seeding.renew(seed)
        super().reset(seed=new_seed)
        self._seen, _ = self._env.reset(new_seed)
        if new_seed is not None:
            seats = {name: self._env.seat(name) for name in self.opponents}
            if afresh:
                self._seats = seats
            else:
                self._take_streams(seats)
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
        return self._env.render()

    def _take_streams(self, seats: dict[str, Seat]) -> None:
        """Give a copy's opponents new randomness in place, so that they forget nothing."""
        for name, seat in self._seats.items():
            seat.rng.bit_generator.state = seats[name].rng.bit_generator.state
            seat.common_rng.bit_generator.state = seats[name].common_rng.bit_generator.state
