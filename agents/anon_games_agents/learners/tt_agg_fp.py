"""Two-timescale aggregate fictitious play (Kara and Başar, Algorithm 1)."""

from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Draw, Rule, Stage, kernel
from anon_games_agents.learners.families import TwoTimescaleLearner
from anon_games_agents.parts.count_table import Counts, CountTable, find_row, mass, observe_counts
from anon_games_agents.parts.exploration import Explorer, delta_greedy
from anon_games_agents.parts.q_values import QSteps, update_q
from anon_games_agents.parts.responses import TIE
from anon_games_env import AnonymousGame, Seat
from anon_games_env.arrays import Floats
from anon_games_env.games.counts import rank


class _State(NamedTuple):
    table: CountTable  # Q(a, x) and μ(x), for the x seen so far
    values: Floats  # v(a) = Σ_x Q(a, x) μ(x), kept up to date in O(n) a stage
    reward_size: Floats  # the largest |reward| so far, which sets the tolerance for ties
    q_steps: QSteps
    explorer: Explorer


@kernel
def _learn(s: _State, stage: Stage) -> None:
    x = find_row(s.table, stage.counts)
    q = s.table.q[x]

    # Fast: Q(a, x) ← Q(a, x) + β (reward − Q(a, x))
    change = update_q(q, s.table.visits[x], s.q_steps, stage)
    s.values[stage.action] += change * mass(s.table, x)

    # Slow: μ ← μ + α (1{x} − μ)
    observe_counts(s.table, x, stage.alpha)
    for a in range(len(s.values)):
        s.values[a] += stage.alpha * (q[a] - s.values[a])

    s.reward_size[0] = max(s.reward_size[0], abs(stage.reward))


@kernel
def _choose(s: _State, draw: Draw) -> int:
    return delta_greedy(s.values, s.explorer, draw, TIE * s.reward_size[0])


class TwoTimescaleAggregateFP(TwoTimescaleLearner):
    """Learns Q(a, counts) from its rewards, and best-responds to one belief over counts."""

    rule = Rule(_learn, _choose)

    def initial_state(self, seat: Seat) -> _State:
        table, values = CountTable.empty(seat), np.zeros(seat.num_actions)
        return _State(table, values, np.zeros(1), self._q_steps, self._exploration.at(seat))

    @property
    def belief(self) -> dict[Counts, float]:
        """μ̂: the weight of each count vector seen."""
        table: CountTable = self.state.table
        return table.belief()

    @property
    def q_table(self) -> dict[Counts, Floats]:
        """Q(·, x) for each count vector seen. It is 0 for the rest."""
        table: CountTable = self.state.table
        return table.by_counts(table.q)

    def q_error(self, game: AnonymousGame) -> float:
        table: CountTable = self.state.table
        errors, used = np.array(game.reward_table()[self.seat.index]), table.used[0]
        errors[:, rank(table.counts[:used].astype(np.int64), game.num_players)] -= table.q[:used].T
        return float(np.abs(errors).sum())
