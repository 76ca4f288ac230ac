"""Two-timescale fictitious play: Algorithm 1 over joint actions, the paper's baseline."""

from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Draw, Rule, Stage, kernel
from anon_games_agents.learners.families import TwoTimescaleLearner
from anon_games_agents.parts.beliefs import observe_opponents, opponent_belief
from anon_games_agents.parts.exploration import Explorer, delta_greedy
from anon_games_agents.parts.q_values import QSteps, Visits, update_q
from anon_games_agents.parts.responses import TIE
from anon_games_env import AnonymousGame, Seat
from anon_games_env.arrays import Floats
from anon_games_env.games.dense import joint_columns
from anon_games_env.limits import check_entries, power


class _State(NamedTuple):
    q: Floats  # n^N entries, flat: the opponents in seat order, then the own action
    visits: Visits
    belief: Floats
    values: Floats
    partial: Floats  # room for Q averaged over some of the opponents
    reward_size: Floats  # the largest |reward| so far, which sets the tolerance for ties
    q_steps: QSteps
    explorer: Explorer


@kernel
def _learn(s: _State, stage: Stage) -> None:
    n, row = len(s.values), 0
    for j in range(len(stage.actions)):
        if j != stage.player:
            row = row * n + stage.actions[j]
    update_q(s.q[row * n :], s.visits[row * n :], s.q_steps, stage)
    observe_opponents(s.belief, stage)

    # Average Q over one opponent at a time, until only the own action is left.
    table = s.q
    for j in range(len(s.belief)):
        averaged = s.partial[: len(table) // n]
        _average_blocks(table, s.belief[j], averaged)
        table = averaged
    for a in range(n):
        s.values[a] = table[a]
    s.reward_size[0] = max(s.reward_size[0], abs(stage.reward))


@kernel
def _average_blocks(table: Floats, weights: Floats, out: Floats) -> None:
    """Average the equal blocks of a flat table into `out`, which may be the first of them."""
    size = len(out)
    for i in range(size):
        out[i] = weights[0] * table[i]
    for b in range(1, len(weights)):
        weight, block = weights[b], table[b * size :]
        for i in range(size):
            out[i] += weight * block[i]


@kernel
def _choose(s: _State, draw: Draw) -> int:
    return delta_greedy(s.values, s.explorer, draw, TIE * s.reward_size[0])


class TwoTimescaleFP(TwoTimescaleLearner):
    """Learns Q(a, others' joint action), and best-responds to one belief for each opponent."""

    rule = Rule(_learn, _choose, needs_identities=True)

    def initial_state(self, seat: Seat) -> _State:
        players, n = seat.num_players, seat.num_actions
        check_entries(
            players * power(n, players),
            f"tt-fp's table over the joint actions of {players} players",
            "Use 'tt-agg-fp', whose table is over counts, or fewer players.",
        )
        return _State(
            q=np.zeros(n**players),
            visits=np.zeros(n**players, dtype=np.uint32),
            belief=opponent_belief(seat),
            values=np.zeros(n),
            partial=np.zeros(n ** (players - 1)),
            reward_size=np.zeros(1),
            q_steps=self._q_steps,
            explorer=self._exploration.at(seat),
        )

    @property
    def belief(self) -> Floats:
        """π̂: a row for each opponent, in seat order, as (N−1, n)."""
        return np.array(self.state.belief)

    @property
    def q_table(self) -> Floats:
        """Q, with an axis for the own action and then one for each opponent, in seat order."""
        return self._by_own_action().reshape((self.seat.num_actions,) * self.seat.num_players)

    def q_error(self, game: AnonymousGame) -> float:
        columns = joint_columns(game.num_players, game.num_actions)
        rewards = game.reward_table()[self.seat.index][:, columns]
        return float(np.abs(self._by_own_action() - rewards).sum())

    def _by_own_action(self) -> Floats:
        return np.array(self.state.q.reshape(-1, self.seat.num_actions).T)
