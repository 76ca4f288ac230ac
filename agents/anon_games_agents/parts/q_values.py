"""The fast timescale: moving an entry of a Q-table toward a reward."""

from typing import NamedTuple

from anon_games_agents.compiled.kernel import Stage, kernel
from anon_games_agents.parts.schedules import ScheduleLike, Steps, as_schedule, step_size
from anon_games_env import checks
from anon_games_env.arrays import Floats, Ints


class QSteps(NamedTuple):
    """The step β, and whether its clock counts an entry's visits or all stages."""

    beta: Steps
    by_visits: bool

    @classmethod
    def of(cls, beta: ScheduleLike, clock: str) -> "QSteps":
        """Check a learner's `beta` and `clock` arguments."""
        by_visits = checks.choice(clock, "clock", ("visits", "stage")) == "visits"
        return cls(as_schedule(beta, "beta").steps(first=int(by_visits)), by_visits)


@kernel
def update_q(q: Floats, visits: Ints, steps: QSteps, stage: Stage) -> float:
    """Q(a) ← Q(a) + β (reward − Q(a)) in one row, for the action played. Returns the change."""
    a = stage.action
    visits[a] += 1
    beta = step_size(steps.beta, visits[a] if steps.by_visits else stage.k)
    change: float = beta * (stage.reward - q[a])
    q[a] += change
    return change
