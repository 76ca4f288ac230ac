"""The repeated game as a vector environment for Tianshou, which it does not import.

Tianshou's own `PettingZooEnv` stores a player's transition as soon as that player has moved. In a
simultaneous game the reward does not exist yet, so all but the last player would train on zeros.
Here every seat is a sub-environment, and the seats of a game step together.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from anon_games_env import checks
from anon_games_env.arrays import Floats, Observation
from anon_games_env.envs.errors import refuse_options
from anon_games_env.envs.parallel import AnonymousParallelEnv
from anon_games_env.games.base import AnonymousGame

_MAX_GAMES = 100_000

_Dicts = NDArray[np.object_]


class AnonymousTianshouEnv:
    """Games for Tianshou's `Collector` and multi-agent algorithms: row g·N + i is player i of g.

    Pass it as `env` to both. Tianshou counts each row's episode, so ask it for multiples of N.

    Parameters
    ----------
    game, max_cycles, observation, render_mode
        As for `parallel_env`.
    num_games : int
        `len(env)`, the number of rows and so of buffers, is N times this.
    """

    is_async = False

    @checks.suggests_keywords
    def __init__(
        self,
        game: str | AnonymousGame = "rps",
        max_cycles: int = 100,
        observation: str = "one_hot",
        render_mode: str | None = None,
        *,
        num_games: int = 1,
    ) -> None:
        self._envs = [
            AnonymousParallelEnv(game, max_cycles, observation, render_mode)
            for _ in range(checks.integer(num_games, "num_games", 1, _MAX_GAMES))
        ]
        first = self._envs[0]
        self.game = first.game
        self.agents = first.possible_agents.copy()
        self.agent_idx = {name: i for i, name in enumerate(self.agents)}
        self.observation_space = first.observation_space(self.agents[0])
        self.action_space = first.action_space(self.agents[0])

    def __len__(self) -> int:
        return len(self._envs) * len(self.agents)

    def seed(self, seed: int | None = None) -> None:
        """Restart every game, each with its own noise from the one seed."""
        self.reset(seed=checks.seed(seed))

    def reset(
        self,
        env_id: ArrayLike | None = None,
        *,
        seed: int | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[_Dicts, _Dicts]:
        """Start an episode in the games of the given rows, or in all."""
        refuse_options(options)
        seeds: list[int | None] = [None] * len(self._envs)
        if seed is not None:
            seeds = np.random.SeedSequence(checks.seed(seed)).generate_state(len(seeds)).tolist()
        seen = _labelled([self._envs[g].reset(seeds[g])[0] for g in self._games(env_id)])
        return seen, np.array([{} for _ in seen])

    def step(
        self, action: ArrayLike, id: ArrayLike | None = None
    ) -> tuple[_Dicts, Floats, NDArray[np.bool_], NDArray[np.bool_], _Dicts]:
        """Play one stage. A row's reward lists all N; Tianshou gives each learner its own."""
        games, players = self._games(id), len(self.agents)
        if np.shape(action) != (rows := len(games) * players,):
            raise ValueError(f"action must have shape ({rows},), not {np.shape(action)}")
        joints = np.reshape(action, (-1, players))
        joints = checks.joint_actions(joints, "action", players, self.game.num_actions)
        seen, rewards, over = [], [], []
        for g, joint in zip(games, joints.tolist(), strict=True):
            observations, paid, *_ = self._envs[g].step(dict(zip(self.agents, joint, strict=True)))
            seen.append(observations)
            rewards.append(list(paid.values()))
            over.append(not self._envs[g].agents)
        return (
            _labelled(seen),
            np.repeat(rewards, players, axis=0),
            np.zeros(rows, dtype=bool),
            np.repeat(over, players),
            np.array([{} for _ in range(rows)]),
        )

    def render(self) -> list[Any]:
        """Show every game."""
        return [env.render() for env in self._envs]

    def close(self) -> None:
        """Do nothing: the games hold no resources."""

    def _games(self, rows: ArrayLike | None) -> list[int]:
        """Find the games that some rows make up."""
        if rows is None:
            return list(range(len(self._envs)))
        players, given = len(self.agents), np.ravel(rows).tolist()
        games = sorted({row // players for row in given} & set(range(len(self._envs))))
        if given != [g * players + i for g in games for i in range(players)]:
            raise ValueError(
                f"rows {given} are not whole games of {players} players. Tianshou counts each "
                f"player's episode, so ask it for a multiple of {players} episodes"
            )
        return games


def _labelled(games: list[dict[str, Observation]]) -> _Dicts:
    """Put observations in the form by which Tianshou finds each row's learner."""
    return np.array(
        [{"agent_id": name, "obs": obs} for game in games for name, obs in game.items()]
    )
