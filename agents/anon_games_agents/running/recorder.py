"""The totals of a run that is played in Python, kept by the compiled loop's own kernels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from anon_games_agents.compiled.entry import entry_point
from anon_games_agents.learner import Learner
from anon_games_agents.parts.schedules import SampleMean
from anon_games_agents.payoffs import kind_of
from anon_games_agents.running.crowd import crowd_of
from anon_games_agents.running.history import History
from anon_games_agents.running.tally import add_stages
from anon_games_env.toolkit import Floats, Ints


class Recorder:
    """Fills one run's history from stages that were played outside the compiled loop."""

    def __init__(self, history: History, agents: Sequence[Any]) -> None:
        self._history, self._agents, game = history, agents, history.plan.game
        seated = agents or [None] * game.num_players
        alphas = (agent.alpha if isinstance(agent, Learner) else SampleMean() for agent in seated)
        self._schedules = np.array([alpha.steps() for alpha in alphas])
        self._table = kind_of(game).payoffs(game), crowd_of(game.layout)
        self._checkpoint, self._is_new, self.stage = 0, False, history.plan.start
        self._add: Any = None

    @property
    def due(self) -> int:
        """How many stages are left until the next checkpoint."""
        return int(self._history.plan.checkpoints[self._checkpoint]) - self.stage

    def add(self, actions: Ints, rewards: Floats) -> None:
        """Add checked stages, (T, N), which are at most `due`."""
        history = self._history
        arguments: Any = (history.tallies, self._checkpoint, self._is_new, *self._table)
        arguments += (self._schedules, self.stage, *map(np.ascontiguousarray, (actions, rewards)))
        self._add = self._add or entry_point(add_stages, arguments)
        self._add(arguments)
        if history.plan.record:
            rows = slice(first := self.stage - history.plan.start, first + len(actions))
            history.actions[rows], history.rewards[rows] = actions, rewards
        self.stage += len(actions)
        self._is_new = not self.due
        if self._is_new:
            history.measure(self._checkpoint, lambda: self._agents, range(len(self._agents)))
            self._checkpoint += 1
