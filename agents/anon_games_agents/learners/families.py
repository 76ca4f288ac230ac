"""The arguments that each of the paper's learners shares with its aggregate twin."""

from anon_games_agents.learner import Learner
from anon_games_agents.parts.exploration import DeltaLike, Exploration
from anon_games_agents.parts.q_values import QSteps
from anon_games_agents.parts.schedules import ScheduleLike
from anon_games_env import AnonymousGame
from anon_games_env.catalogue import as_game


class BestResponder(Learner):
    """Knows the game, and learns only a belief."""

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


class TwoTimescaleLearner(Learner):
    """Learns rewards with step β and a belief with the slower step α. Defaults are the paper's."""

    def __init__(
        self,
        *,
        alpha: ScheduleLike = "power:0.7",
        beta: ScheduleLike = "power:0.6",
        clock: str = "visits",
        delta: DeltaLike = 0.1,
        exploration: str = "collective",
    ) -> None:
        super().__init__(alpha)
        self._q_steps = QSteps.of(beta, clock)
        self._exploration = Exploration(delta, exploration)
