"""Aggregate fictitious play (Kara and Başar, Definition 2)."""

from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Draw, Rule, Stage, kernel
from anon_games_agents.learners.families import BestResponder
from anon_games_agents.parts.count_table import Counts, CountTable, find_row, observe_counts
from anon_games_agents.parts.exploration import Explorer, delta_greedy
from anon_games_agents.parts.payoffs import Model, model_of, payoff
from anon_games_env import Seat
from anon_games_env.arrays import Floats


class _State(NamedTuple):
    table: CountTable
    values: Floats
    model: Model
    explorer: Explorer


@kernel
def _learn(s: _State, stage: Stage) -> None:
    observe_counts(s.table, find_row(s.table, stage.counts), stage.alpha)
    # The values Σ_x r̄(·, x) μ(x) are linear in μ, so they take the same step.
    for a in range(len(s.values)):
        reward = payoff(s.model.payoffs[a], stage.counts, s.model.columns)
        s.values[a] += stage.alpha * (reward - s.values[a])


@kernel
def _choose(s: _State, draw: Draw) -> int:
    return delta_greedy(s.values, s.explorer, draw, s.model.slack)


class AggregateFP(BestResponder):
    """Knows the game, and best-responds to one belief over the others' counts."""

    rule = Rule(_learn, _choose)

    def initial_state(self, seat: Seat) -> _State:
        table, values = CountTable.empty(seat, with_q=False), np.zeros(seat.num_actions)
        return _State(table, values, model_of(self.game, seat), self._exploration.at(seat))

    @property
    def belief(self) -> dict[Counts, float]:
        """μ̂: the weight of each count vector seen."""
        table: CountTable = self.state.table
        return table.belief()
