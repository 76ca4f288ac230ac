"""Two-timescale fictitious play: Algorithm 1 over joint actions, the paper's baseline."""

from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Draw, Rule, Stage, kernel
from anon_games_agents.learners.two_timescale import TwoTimescaleLearner
from anon_games_agents.parts.beliefs import observe_opponents, opponent_belief
from anon_games_agents.parts.exploration import Explorer, delta_greedy
from anon_games_agents.parts.payoffs import multiply
from anon_games_agents.parts.q_values import QSteps, Visits, update_q
from anon_games_agents.parts.responses import TIE
from anon_games_env import AnonymousGame, Seat
from anon_games_env.arrays import Floats
from anon_games_env.games.dense import joint_columns
from anon_games_env.limits import check_entries, power


class _State(NamedTuple):
    q: Floats  # (n, n^(N−1)): a column for each joint action of the others
    visits: Visits
    belief: Floats
    law: Floats  # the chance of each column under the belief
    values: Floats
    reward_size: Floats  # the largest |reward| so far, which sets the tolerance for ties
    q_steps: QSteps
    explorer: Explorer


@kernel
def _learn(s: _State, stage: Stage) -> None:
    column = 0
    for j in range(len(stage.actions)):
        if j != stage.player:
            column = column * len(s.values) + stage.actions[j]
    update_q(s.q[:, column], s.visits[:, column], s.q_steps, stage)
    observe_opponents(s.belief, stage)
    _product_law(s.belief, s.law)
    multiply(s.q, s.law, s.values)
    s.reward_size[0] = max(s.reward_size[0], abs(stage.reward))


@kernel
def _product_law(belief: Floats, law: Floats) -> None:
    """Set `law` to the outer product of the belief's rows, from the last opponent backwards."""
    law[0], size = 1.0, 1
    for j in range(len(belief) - 1, -1, -1):
        for b in range(belief.shape[1] - 1, -1, -1):
            chance, block = belief[j, b], law[b * size : (b + 1) * size]
            for column in range(size):
                block[column] = chance * law[column]
        size *= belief.shape[1]


@kernel
def _choose(s: _State, draw: Draw) -> int:
    return delta_greedy(s.values, s.explorer, draw, TIE * s.reward_size[0])


class TwoTimescaleFP(TwoTimescaleLearner):
    """Learns Q(a, others' joint action), and best-responds to one belief for each opponent."""

    rule = Rule(_learn, _choose)
    needs_identities = True

    def initial_state(self, seat: Seat) -> _State:
        players, n = seat.num_players, seat.num_actions
        check_entries(
            players * power(n, players),
            f"tt-fp's table over the joint actions of {players} players",
            "Use 'tt-agg-fp', whose table is over counts, or fewer players.",
        )
        shape = (n, n ** (players - 1))
        return _State(
            q=np.zeros(shape),
            visits=np.zeros(shape, dtype=np.uint32),
            belief=opponent_belief(seat),
            law=np.zeros(shape[1]),
            values=np.zeros(n),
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
        return np.array(self.state.q).reshape((self.seat.num_actions,) * self.seat.num_players)

    def q_error(self, game: AnonymousGame) -> float:
        columns = joint_columns(game.num_players, game.num_actions)
        return float(np.abs(self.state.q - game.reward_table()[self.seat.index][:, columns]).sum())
