"""δ-greedy exploration: collective as in the paper, or independent."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from anon_games_agents.compiled.kernel import Draw, kernel
from anon_games_agents.parts.responses import greedy
from anon_games_agents.parts.schedules import Schedule, ScheduleLike, Steps, as_schedule, step_size
from anon_games_env import Seat, checks
from anon_games_env.arrays import Floats

DeltaLike: TypeAlias = ScheduleLike | Sequence[ScheduleLike]


class Explorer(NamedTuple):
    """One player's exploration, as kernels take it."""

    delta: Steps
    collective: bool


@kernel
def delta_greedy(values: Floats, explorer: Explorer, draw: Draw, slack: float = 0.0) -> int:
    """Act uniformly at stage 0 and with probability δ after it, and otherwise greedily."""
    n = len(values)
    delta = 1.0 if draw.k == 0 else step_size(explorer.delta, draw.k)
    if explorer.collective:
        if draw.common < delta:
            return int(draw.private * n)
    elif draw.private < delta:
        # Given that it fell below δ, the draw is uniform on [0, δ).
        return int(draw.private / delta * n)
    return greedy(values, slack)


class Exploration:
    """The `delta` and `exploration` arguments of a learner.

    `delta` is a probability, a schedule, or a list of these with one for each player. With
    `"collective"` exploration all players compare their δ with the same coin.
    """

    def __init__(self, delta: DeltaLike, exploration: str = "collective") -> None:
        kind = checks.choice(exploration, "exploration", ("collective", "independent"))
        self._collective = kind == "collective"
        listed = delta.tolist() if isinstance(delta, np.ndarray) else delta
        self._per_player = isinstance(listed, list | tuple)
        self._rates = [_rate(d) for d in (listed if isinstance(listed, list | tuple) else [listed])]

    def at(self, seat: Seat) -> Explorer:
        """Give the exploration of the player in `seat`."""
        if self._per_player and len(self._rates) != seat.num_players:
            raise ValueError(
                f"delta lists {len(self._rates)} players, but the game has {seat.num_players}"
            )
        return Explorer(self._rates[seat.index if self._per_player else 0], self._collective)


def _rate(delta: object) -> Steps:
    if isinstance(delta, Schedule | str):
        return as_schedule(delta, "delta").steps()
    return Steps(checks.number(delta, "delta", 0, 1), 1.0, 0.0)
