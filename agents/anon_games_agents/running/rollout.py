"""The plain loop: any agents, through the environment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from anon_games_agents.compiled.cache import entry_point
from anon_games_agents.learner import Learner
from anon_games_agents.running.run import Recorder, Run, alpha_schedules
from anon_games_agents.running.tally import add_stages
from anon_games_env import Agent, checks

_BLOCK = 4096  # Player-stages that are buffered before they are tallied.


@checks.suggests_keywords
def rollout(
    env: Any,
    agents: Mapping[str, Agent] | Sequence[Agent],
    steps: int,
    seed: int | None = None,
    record: bool = False,
    *,
    checkpoints: int | Sequence[int] = 50,
    equilibrium: ArrayLike | None = None,
    initial_actions: ArrayLike | None = None,
) -> Run:
    """Reset the agents once, and play `steps` stages across as many episodes as that takes.

    Parameters
    ----------
    env : parallel_env
        It may be wrapped, as long as observations and actions keep their form.
    agents : dict by agent name, or list by seat
    steps : int
    seed : int, optional
        Fixes the noise and every seat's random streams.
    record : bool
        Keep every action and reward. Otherwise memory does not grow with `steps`.
    checkpoints : int or list of int
        The stages after which to measure, or how many to spread on a log scale.
    equilibrium : (n,) or (N, n) array, optional
        What `run.distance` is measured to, in place of `game.equilibrium`.
    initial_actions : (N,) array, optional
        Played at stage 0, in place of the agents' choices.
    """
    base = getattr(env, "unwrapped", None)
    if hasattr(env, "agent_iter") or not hasattr(base, "seat"):
        raise ValueError(f"rollout needs an anon_games_env.parallel_env, not {env!r}")
    game, names = env.unwrapped.game, list(env.possible_agents)
    seated = by_seat(agents, names)
    _check_agents(seated, names)
    recorder = Recorder(game, steps, record, checkpoints, equilibrium, initial_actions)
    seed = checks.seed(seed)

    observations, _ = env.reset(seed=seed)
    pairs = list(zip(names, seated, strict=True))
    for name, agent in pairs:
        agent.seat = env.unwrapped.seat(name)
        agent.reset(agent.seat)
    schedules, opening = alpha_schedules(seated), recorder.initial_actions
    block, add = 1 + _BLOCK // len(names), None

    for start, end in recorder.spans():
        for first in range(start, end, block):
            played: list[Any] = []
            paid: list[float] = []
            for k in range(first, min(first + block, end)):
                if not env.agents:
                    observations, _ = env.reset()
                actions = {name: agent.act(observations[name]) for name, agent in pairs}
                if k == 0 and opening is not None:
                    actions = dict(zip(names, opening.tolist(), strict=True))
                observations, rewards, _, _, _ = env.step(actions)
                for name, agent in pairs:
                    agent.learn(observations[name], rewards[name])
                    played.append(int(actions[name]))
                    paid.append(rewards[name])
            joints = np.reshape(played, (-1, len(names)))
            joints = checks.joint_actions(joints, "the rollout", len(names), game.num_actions)
            amounts = np.array(paid, dtype=np.float64).reshape(joints.shape)
            arguments = (recorder.tally, schedules, first, joints, amounts)
            add = add or entry_point(add_stages, arguments)
            add(arguments)
            recorder.keep(first, joints, amounts)
        recorder.measure(end, seated)
    final = [agent._snapshot() if isinstance(agent, Learner) else agent for agent in seated]
    return recorder.finish(final, seed)


def by_seat(players: Mapping[str, Any] | Sequence[Any], names: Sequence[str]) -> list[Any]:
    """Accept one entry for each player, as a dict by name or a list by seat."""
    if isinstance(players, Mapping):
        known = set(names)
        for name in players:
            if name not in known:
                raise ValueError(f"there is no {name!r}: seats run from player_0 to {names[-1]}")
        for name in names:
            if name not in players:
                raise ValueError(f"there is no agent for {name}")
        return [players[name] for name in names]
    if isinstance(players, str) or not isinstance(players, Sequence):
        raise ValueError(f"agents must be a dict by name or a list by seat, not {players!r}")
    if len(players) != len(names):
        raise ValueError(f"the game has {len(names)} players, but {len(players)} agents are given")
    return list(players)


def _check_agents(agents: Sequence[Any], names: Sequence[str]) -> None:
    holder: dict[int, str] = {}
    for name, agent in zip(names, agents, strict=True):
        if not isinstance(agent, Agent):
            raise ValueError(
                f"{name} must be an Agent instance, not {agent!r}. Build one with "
                "make_agent(name), or wrap a function in FunctionAgent."
            )
        if holder.setdefault(id(agent), name) != name:
            raise ValueError(
                f"{holder[id(agent)]} and {name} are the same object: build an agent for each seat"
            )
