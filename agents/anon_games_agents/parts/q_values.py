"""The fast timescale: moving an entry of a Q-table toward a reward."""

import functools
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from anon_games_agents.compiled.kernel import Stage, kernel
from anon_games_agents.compiled.team import shared
from anon_games_agents.parts.schedules import ScheduleLike, Steps, as_schedule, step_size
from anon_games_env import checks
from anon_games_env.arrays import Floats

Visits: TypeAlias = NDArray[np.uint32]

_MOST_VISITS = 2**32 - 1  # An entry's clock stops here.
_TABULATED = 2**16


class QSteps(NamedTuple):
    """The step β, and whether its clock counts an entry's visits or all stages."""

    beta: Steps
    early: Floats
    """β for the first visits, as a power is slow. It is empty on the stage clock."""
    by_visits: bool

    @classmethod
    def of(cls, beta: ScheduleLike, clock: str) -> "QSteps":
        """Check a learner's `beta` and `clock` arguments."""
        by_visits = checks.choice(clock, "clock", ("visits", "stage")) == "visits"
        steps = as_schedule(beta, "beta").steps(first=int(by_visits))
        return cls(steps, _tabulate(steps, _TABULATED if by_visits else 0), by_visits)


@functools.lru_cache(maxsize=16)
def _tabulate(steps: Steps, visits: int) -> Floats:
    return shared(np.array([step_size(steps, c + 1) for c in range(visits)]))


@kernel
def update_q(q: Floats, visits: Visits, steps: QSteps, stage: Stage) -> float:
    """Q(a) ← Q(a) + β (reward − Q(a)) in one row, for the action played. Returns the change."""
    a, earlier = stage.action, visits[stage.action]
    visits[a] = min(earlier + 1, _MOST_VISITS)
    if earlier < len(steps.early):
        beta = steps.early[earlier]
    else:
        beta = step_size(steps.beta, earlier + 1 if steps.by_visits else stage.k)
    change: float = beta * (stage.reward - q[a])
    q[a] += change
    return change
