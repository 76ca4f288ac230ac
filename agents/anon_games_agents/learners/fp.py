"""Fictitious play (Brown): best-respond to each opponent's past frequencies."""

from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Draw, Rule, Stage, kernel
from anon_games_agents.learners.families import BestResponder
from anon_games_agents.parts.beliefs import observe_opponents, opponent_belief
from anon_games_agents.parts.exploration import Explorer, delta_greedy
from anon_games_agents.parts.payoffs import Model, model_of, values_against
from anon_games_env import Seat
from anon_games_env.arrays import Floats


class _State(NamedTuple):
    belief: Floats
    values: Floats
    law: Floats
    model: Model
    explorer: Explorer


@kernel
def _learn(s: _State, stage: Stage) -> None:
    observe_opponents(s.belief, stage)
    values_against(s.model, s.belief, s.law, s.values)


@kernel
def _choose(s: _State, draw: Draw) -> int:
    return delta_greedy(s.values, s.explorer, draw, s.model.slack)


class FictitiousPlay(BestResponder):
    """Knows the game, and best-responds to one belief for each opponent."""

    rule = Rule(_learn, _choose, needs_identities=True)

    def initial_state(self, seat: Seat) -> _State:
        model = model_of(self.game, seat)
        values, law = map(np.zeros, model.payoffs.shape)
        return _State(opponent_belief(seat), values, law, model, self._exploration.at(seat))

    @property
    def belief(self) -> Floats:
        """π̂: a row for each opponent, in seat order, as (N−1, n)."""
        return np.array(self.state.belief)
