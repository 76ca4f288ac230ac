"""Hedge (Freund and Schapire): exponential weights on what every action would have earned."""

import math
from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Rule, Stage, kernel
from anon_games_agents.learner import Learner
from anon_games_agents.parts.payoffs import Model, model_of, payoff
from anon_games_agents.parts.responses import follow_policy, softmax, uniform_policy
from anon_games_agents.parts.schedules import ScheduleLike
from anon_games_env import AnonymousGame, Seat, checks
from anon_games_env.arrays import Floats
from anon_games_env.catalogue import as_game


class _State(NamedTuple):
    totals: Floats
    policy: Floats
    model: Model
    first_rate: float


@kernel
def _learn(s: _State, stage: Stage) -> None:
    for a in range(len(s.totals)):
        s.totals[a] += payoff(s.model.payoffs[a], stage.counts, s.model.columns)
    softmax(s.totals, math.sqrt(stage.k + 1) / s.first_rate, s.policy)


class Hedge(Learner):
    """Knows the game, and weights each action by exp(η · its total payoff so far).

    After t stages η = rate · √(8 ln n / t) / spread, where the spread is the most that the
    player's choice can change its reward. It needs no horizon, and no units.
    """

    rule = Rule(_learn, follow_policy)

    def __init__(
        self, game: AnonymousGame | str, *, rate: float = 1.0, alpha: ScheduleLike = "mean"
    ) -> None:
        super().__init__(alpha)
        self.game = as_game(game)
        self.rate = checks.positive(rate, "rate")

    def initial_state(self, seat: Seat) -> _State:
        n, model = seat.num_actions, model_of(self.game, seat)
        first_rate = self.rate * math.sqrt(8 * math.log(n)) / model.spread if model.spread else 1.0
        return _State(np.zeros(n), uniform_policy(seat), model, first_rate)
