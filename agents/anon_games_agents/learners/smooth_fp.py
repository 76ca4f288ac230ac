"""Smooth fictitious play (Fudenberg and Levine): a logit response in place of the best one."""

from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Rule, Stage, kernel
from anon_games_agents.learner import Learner
from anon_games_agents.parts.beliefs import observe_opponents, opponent_belief
from anon_games_agents.parts.payoffs import Model, model_of, values_against
from anon_games_agents.parts.responses import follow_policy, softmax, uniform_policy
from anon_games_agents.parts.schedules import ScheduleLike
from anon_games_env import AnonymousGame, Seat, checks
from anon_games_env.arrays import Floats
from anon_games_env.catalogue import as_game


class _State(NamedTuple):
    belief: Floats
    values: Floats
    law: Floats
    policy: Floats
    model: Model
    temperature: float


@kernel
def _learn(s: _State, stage: Stage) -> None:
    observe_opponents(s.belief, stage)
    values_against(s.model, s.belief, s.law, s.values)
    softmax(s.values, s.temperature, s.policy)


class SmoothFP(Learner):
    """Knows the game, and plays softmax(values / temperature) against `fp`'s belief."""

    rule = Rule(_learn, follow_policy, needs_identities=True)

    def __init__(
        self, game: AnonymousGame | str, *, temperature: float = 0.1, alpha: ScheduleLike = "mean"
    ) -> None:
        super().__init__(alpha)
        self.game = as_game(game)
        self.temperature = checks.positive(temperature, "temperature")

    def initial_state(self, seat: Seat) -> _State:
        model, belief = model_of(self.game, seat), opponent_belief(seat)
        values, law = map(np.zeros, model.payoffs.shape)
        return _State(belief, values, law, uniform_policy(seat), model, self.temperature)

    @property
    def belief(self) -> Floats:
        """π̂: a row for each opponent, in seat order, as (N−1, n)."""
        return np.array(self.state.belief)
