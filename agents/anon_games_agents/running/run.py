"""The result of a run, and the recorder that builds it."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from anon_games_agents.learner import Learner
from anon_games_agents.parts.schedules import SampleMean
from anon_games_agents.running.tally import Tally
from anon_games_env import Agent, AnonymousGame, checks, nash_conv
from anon_games_env.arrays import Floats, Ints
from anon_games_env.games.counts import num_count_vectors
from anon_games_env.limits import TooLargeError, check_entries

MAX_Q_ERROR_ENTRIES = 1_000_000
"""Past this many entries in the players' reward tables, the Q-error is not computed."""
MAX_RECORDED = 500_000_000
"""Player-stages that `record=True` keeps: 8 GB."""


@dataclass(frozen=True, repr=False, eq=False)
class Run:
    """What `rollout` and `simulate` return. The metrics have one value for each checkpoint.

    Attributes
    ----------
    frequencies : (N, n) array
        The α-weighted action frequencies at the end. Agents without an α use the sample mean.
    checkpoints : (C,) array
        How many stages had been played at each checkpoint. The last is `steps`.
    frequency_history : (C, N, n) array
    distance : (C,) array
        The l1 distance from the frequencies to the known equilibrium; NaN if there is none.
    nash_conv : (C,) array
        Of the frequencies; NaN in a table game that is too large for `nash_conv`.
    average_nash_conv : (C,) array
        Of the plain average of play, which compares learners whose α differ.
    q_error : (C,) array
        The l1 error of the learnt rewards, over all entries and the players that learn them.
    regret : (C,) array
        External regret per stage, in mean rewards, averaged over players.
    reward : (C,) array
        Reward per stage so far, averaged over players.
    agents : tuple of Agent
        By seat, in their final state: look at their `belief` and `q_table`.
    actions, rewards : (steps, N) arrays
        With `record=True`, and otherwise None.
    seed : int
        The seed that repeats this run.
    game : AnonymousGame
    """

    frequencies: Floats
    checkpoints: Ints
    frequency_history: Floats
    distance: Floats
    q_error: Floats
    regret: Floats
    reward: Floats
    agents: tuple[Any, ...]
    actions: Ints | None
    rewards: Floats | None
    seed: int
    game: AnonymousGame
    _averages: Floats

    # In a table game of many players these take longer than the run, so they wait to be asked for.
    @functools.cached_property
    def nash_conv(self) -> Floats:
        return self._scored(self.frequency_history)

    @functools.cached_property
    def average_nash_conv(self) -> Floats:
        return self._scored(self._averages)

    def _scored(self, profiles: Floats) -> Floats:
        """Score profiles together, in batches that keep their laws over counts small."""
        batch = max(1, 2**23 // (self.game.num_players * self.game.payoffs.shape[-1]))
        parts = np.split(profiles, range(batch, len(profiles), batch))
        try:
            return np.concatenate([nash_conv(self.game, part) for part in parts])
        except TooLargeError:
            return np.full(len(profiles), math.nan)

    def __repr__(self) -> str:
        return f"Run({self.game!r}, steps={self.checkpoints[-1]}, seed={self.seed})"


METRICS = ("nash_conv", "average_nash_conv", "distance", "q_error", "regret", "reward")


class Recorder:
    """Checks the arguments that both loops share, and measures a run at its checkpoints."""

    def __init__(
        self,
        game: AnonymousGame,
        steps: int,
        record: bool,
        checkpoints: int | Sequence[int],
        equilibrium: ArrayLike | None,
        initial_actions: ArrayLike | None,
    ) -> None:
        players, n = game.num_players, game.num_actions
        self.game, self.tally = game, Tally.empty(game)
        self.steps = checks.integer(steps, "steps", 1, 2**53)
        self.checkpoints = checkpoint_stages(checkpoints, self.steps)
        check_entries(len(self.checkpoints) * players * n, "the frequencies at the checkpoints")
        self.initial_actions = _initial_actions(initial_actions, players, n)
        self._equilibrium = game.equilibrium
        if equilibrium is not None:
            self._equilibrium = checks.profile(equilibrium, "equilibrium", players, n)
        if record and self.steps * players > MAX_RECORDED:
            raise TooLargeError(
                f"the run is too large to record: the limit is {MAX_RECORDED:,} player-stages"
            )
        self._actions = np.empty((self.steps, players), dtype=np.int64) if record else None
        self._rewards = np.empty((self.steps, players)) if record else None
        self.measures_q_error = players * n * num_count_vectors(players, n) <= MAX_Q_ERROR_ENTRIES
        self._measured: list[tuple[Floats, Floats, float, float, float]] = []

    def spans(self) -> Iterator[tuple[int, int]]:
        """List the stretches of stages that end at the checkpoints."""
        ends = self.checkpoints.tolist()
        return zip([0, *ends], ends, strict=False)

    def keep(self, first: int, actions: Ints, rewards: Floats) -> None:
        """Store some stages, if the run is recorded."""
        if self._actions is not None and self._rewards is not None:
            self._actions[first : first + len(actions)] = actions
            self._rewards[first : first + len(actions)] = rewards

    def measure(self, stages: int, agents: Sequence[Agent]) -> None:
        """Take a checkpoint."""
        tally = self.tally
        learners = [a for a in agents if isinstance(a, Learner)] if self.measures_q_error else []
        errors = [e for learner in learners if not math.isnan(e := learner.q_error(self.game))]
        self._measured.append(
            (
                tally.frequencies.copy(),
                tally.plays / stages,
                sum(errors) if errors else math.nan,
                float(tally.regrets().mean()) / stages,
                float(tally.received.mean()) / stages,
            )
        )

    def finish(self, agents: Sequence[Agent], seed: int) -> Run:
        """Build the result."""
        history, averages, q_error, regret, reward = map(
            np.array, zip(*self._measured, strict=True)
        )
        target = math.nan if self._equilibrium is None else self._equilibrium
        return Run(
            frequencies=history[-1].copy(),
            checkpoints=self.checkpoints,
            frequency_history=history,
            distance=np.abs(history - target).sum(axis=(1, 2)),
            q_error=q_error,
            regret=regret,
            reward=reward,
            agents=tuple(agents),
            actions=self._actions,
            rewards=self._rewards,
            seed=seed,
            game=self.game,
            _averages=averages,
        )


def alpha_schedules(agents: Sequence[Agent]) -> Floats:
    """Give each agent's α as a row of `Steps`."""
    return np.array([(a.alpha if isinstance(a, Learner) else SampleMean()).steps() for a in agents])


def checkpoint_stages(checkpoints: int | Sequence[int], steps: int) -> Ints:
    """Accept a list of stages, or spread up to that many on a log scale. `steps` is always one."""
    if np.ndim(checkpoints) == 0:
        number = checks.integer(checkpoints, "checkpoints", 1, 1_000_000)
        stages = np.geomspace(steps, 1, number).round().astype(np.int64).tolist()
    else:
        stages = [checks.integer(k, "a checkpoint", 1, steps) for k in np.ravel(checkpoints)]
    return np.unique([*stages, steps])


def _initial_actions(given: ArrayLike | None, players: int, n: int) -> Ints | None:
    if given is None:
        return None
    joint = checks.joint_actions(given, "initial_actions", players, n)
    if joint.ndim != 1:
        raise ValueError(f"initial_actions must be one joint action, not shape {joint.shape}")
    return np.ascontiguousarray(joint)
