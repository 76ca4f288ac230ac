"""The results of running: one run, and the runs of many seeds."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import make_dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from anon_games_agents.learner import Learner
from anon_games_agents.running.history import History
from anon_games_agents.running.plan import Metrics, Plan
from anon_games_agents.running.recorder import Recorder
from anon_games_agents.running.scores import Scores
from anon_games_env import AnonymousGame
from anon_games_env.toolkit import as_game, checks

METRICS = ("nash_conv", "average_nash_conv", "distance", "q_error", "regret", "reward")
"""What every sweep records."""

_AT_ONCE = 2**16  # Player-stages of given actions that are scored together.


class Ending(NamedTuple):
    """What `resume` needs of a rollout's environment."""

    environment: dict[str, Any] | None
    """The arguments that build it again, or None if it was wrapped."""
    joint: tuple[int, ...]


class Run(Scores):
    """What `rollout` and `simulate` return: N players with n actions, at C checkpoints.

    Attributes
    ----------
    seed : int or None
        The seed that repeats this run. None for `from_actions`.

    Examples
    --------
    >>> from anon_games_agents import simulate
    >>> run = simulate("rps", "tt-agg-fp", steps=1000, seed=0, checkpoints=[10, 100])
    >>> run.checkpoints, run.average_nash_conv.shape, run.player_rewards.shape
    (array([  10,  100, 1000]), (3,), (3, 4))
    """

    __slots__ = ("_agents", "_ending", "_seats")

    def __init__(
        self,
        histories: Sequence[History],
        seed: int | None,
        agents: Callable[[], Sequence[Any]],
        ending: Ending | None = None,
    ) -> None:
        super().__init__(histories)
        self.seed, self._agents, self._ending = seed, agents, ending
        self._seats: list[Any] = []
        if ending is not None:  # These are the user's own objects, which may be seated again.
            _ = self.agents

    @cached_property
    def agents(self) -> tuple[Any, ...]:
        """The agents by seat, in their final state: look at their `belief` or `q_table`."""
        agents = tuple(self._agents())
        self._seats = self._seats or [agent.seat for agent in agents]
        return agents

    @classmethod
    @checks.suggests_keywords
    def from_actions(
        cls,
        game: AnonymousGame | str,
        actions: ArrayLike,
        rewards: ArrayLike | None = None,
        *,
        checkpoints: int | Sequence[int] = 50,
        equilibrium: ArrayLike | None = None,
        metrics: Metrics | None = None,
    ) -> Run:
        """Score stages that were played elsewhere, such as those that `RecordPlay` kept.

        The run has no agents, and its frequencies are the plain average of play.

        Parameters
        ----------
        game : AnonymousGame or its name
        actions : (stages, N) integers
        rewards : (stages, N) array, optional
            By default, the mean rewards of those actions.
        checkpoints, equilibrium, metrics
            As for `rollout`.

        Examples
        --------
        >>> Run.from_actions("rps", [[0, 0, 0, 1], [0, 0, 0, 1]]).player_rewards[-1]
        array([-1., -1., -1.,  3.])
        """
        game = as_game(game)
        if np.ndim(actions) != 2 or not np.size(actions):
            raise ValueError(
                f"actions must have shape (stages, {game.num_players}) with at least one stage, "
                f"not {np.shape(actions)}. Score one game's stages at a time."
            )
        joints = checks.joint_actions(actions, "actions", game.num_players, game.layout.own_actions)
        paid = None if rewards is None else checks.finite_array(rewards, "rewards")
        if paid is not None and paid.shape != joints.shape:
            raise ValueError(
                f"rewards must have the actions' shape {joints.shape}, not {paid.shape}"
            )
        plan = Plan.of(game, len(joints), True, checkpoints, equilibrium, None, metrics)
        history = History.empty(plan, 1).select(0)
        recorder, most = Recorder(history, ()), 1 + _AT_ONCE // game.num_players
        while recorder.stage < plan.end:
            rows = slice(recorder.stage, recorder.stage + min(most, recorder.due))
            recorder.add(
                joints[rows], game.mean_rewards(joints[rows]) if paid is None else paid[rows]
            )
        return cls([history], None, tuple)

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            Run,
            (self._histories, self.seed, partial(tuple, self.agents), self._ending),
            (None, {"_seats": self._seats}),
        )

    def __repr__(self) -> str:
        return f"Run({self.game!r}, steps={self.steps}, seed={self.seed})"


# So that `dataclasses.fields` and `asdict` list a run's main attributes.
_FIELDS = ["frequencies", "checkpoints", "frequency_history", *METRICS[2:]]
_FIELDS += ["agents", "actions", "rewards", "seed", "game"]
Run.__dataclass_fields__ = make_dataclass("Run", _FIELDS).__dataclass_fields__  # type: ignore[attr-defined]


def parts_of(run: Run) -> tuple[tuple[History, ...], Ending | None]:
    """Give `resume` what it goes on from, if the agents are as the run left them."""
    for player, (agent, seat) in enumerate(zip(run.agents, run._seats, strict=True)):
        has_played_on = isinstance(agent, Learner) and agent.stage > run.steps
        if has_played_on or agent.seat is not seat:
            raise ValueError(f"player_{player} has played elsewhere since the run ended")
    return run._histories, run._ending


class Runs(Scores, Sequence[Run]):
    """What `simulate_many` returns: a `Run` for each seed, in the order of `seeds`.

    It has the metrics of a `Run`, each with an axis for the seeds in front.

    Attributes
    ----------
    seeds : tuple of int

    Examples
    --------
    >>> from anon_games_agents import simulate_many
    >>> runs = simulate_many("rps", "tt-agg-fp", steps=1000, seeds=[5, 8], checkpoints=[10, 100])
    >>> runs.nash_conv.shape, runs[1].seed
    ((2, 3), 8)
    """

    __slots__ = ("_agents",)

    def __init__(
        self, history: History, seeds: Sequence[int], agents: Sequence[Callable[[], Sequence[Any]]]
    ) -> None:
        super().__init__([history])
        self.seeds, self._agents = tuple(seeds), agents

    def __len__(self) -> int:
        return len(self.seeds)

    @overload
    def __getitem__(self, index: int) -> Run: ...
    @overload
    def __getitem__(self, index: slice) -> Runs: ...
    def __getitem__(self, index: int | slice) -> Run | Runs:
        (history,) = self._histories
        if isinstance(index, slice):
            return Runs(history.select(index), self.seeds[index], self._agents[index])
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"runs are numbered by their place among the {len(self)} seeds")
        return Run([history.select(index)], self.seeds[index], self._agents[index])

    def __repr__(self) -> str:
        return f"Runs({self.game!r}, steps={self.steps}, {len(self)} seeds)"
