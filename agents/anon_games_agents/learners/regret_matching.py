"""Regret matching (Hart and Mas-Colell), on external regrets."""

from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import Rule, Stage, kernel
from anon_games_agents.learner import Learner
from anon_games_agents.parts.payoffs import Model, model_of, payoff
from anon_games_agents.parts.responses import TIE, follow_policy, uniform_policy
from anon_games_agents.parts.schedules import ScheduleLike
from anon_games_env import AnonymousGame, Seat
from anon_games_env.arrays import Floats
from anon_games_env.catalogue import as_game


class _State(NamedTuple):
    regrets: Floats
    policy: Floats
    model: Model


@kernel
def _learn(s: _State, stage: Stage) -> None:
    n, model, total = len(s.regrets), s.model, 0.0
    earned = payoff(model.payoffs[stage.action], stage.counts, model.columns)
    # A regret that is 0 but for rounding must not take all the probability.
    rounding = TIE * model.spread + model.slack
    for a in range(n):
        s.regrets[a] += payoff(model.payoffs[a], stage.counts, model.columns) - earned
        s.policy[a] = s.regrets[a] if s.regrets[a] > rounding else 0.0
        total += s.policy[a]
    for a in range(n):
        s.policy[a] = s.policy[a] / total if total > 0 else 1 / n


class RegretMatching(Learner):
    """Knows the game, and plays each action in proportion to its positive regret."""

    rule = Rule(_learn, follow_policy)

    def __init__(self, game: AnonymousGame | str, *, alpha: ScheduleLike = "mean") -> None:
        super().__init__(alpha)
        self.game = as_game(game)

    def initial_state(self, seat: Seat) -> _State:
        return _State(np.zeros(seat.num_actions), uniform_policy(seat), model_of(self.game, seat))
