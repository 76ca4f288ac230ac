"""Fictitious play (Brown): best-respond to each opponent's past frequencies."""

from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Draw, Rule, Stage, kernel
from anon_games_agents.learner import Learner
from anon_games_agents.parts.beliefs import observe_opponents, opponent_belief
from anon_games_agents.parts.exploration import DeltaLike, Exploration, Explorer, delta_greedy
from anon_games_agents.parts.payoffs import Model, model_of, values_against
from anon_games_agents.parts.schedules import ScheduleLike
from anon_games_env import AnonymousGame, Seat
from anon_games_env.arrays import Floats
from anon_games_env.catalogue import as_game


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


class FictitiousPlay(Learner):
    """Knows the game, and best-responds to one belief for each opponent."""

    rule = Rule(_learn, _choose)
    needs_identities = True

    def __init__(
        self,
        game: AnonymousGame | str,
        *,
        alpha: ScheduleLike = "mean",
        delta: DeltaLike = 0.0,
        exploration: str = "collective",
    ) -> None:
        super().__init__(alpha)
        self.game = as_game(game)
        self._exploration = Exploration(delta, exploration)

    def initial_state(self, seat: Seat) -> _State:
        model = model_of(self.game, seat)
        values, law = map(np.zeros, model.payoffs.shape)
        return _State(opponent_belief(seat), values, law, model, self._exploration.at(seat))

    @property
    def belief(self) -> Floats:
        """π̂: a row for each opponent, in seat order, as (N−1, n)."""
        return np.array(self.state.belief)
