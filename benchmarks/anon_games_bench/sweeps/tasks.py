"""One run, as a worker does it. A task holds all that it needs, and touches no file."""

import traceback
from typing import NamedTuple

from anon_games_agents import Learner, Run, rollout, simulate
from anon_games_agents.running.run import METRICS
from anon_games_bench.storage.outcomes import Outcome
from anon_games_bench.storage.tables import to_csv
from anon_games_bench.sweeps.learners import LearnerEntry
from anon_games_env import AnonymousGame, parallel_env

_MAX_TRACEBACK = 50_000  # Characters. CSV readers refuse much longer cells.


class Task(NamedTuple):
    """A learner in every seat of a game, for one seed."""

    game: AnonymousGame
    learner: LearnerEntry
    seed: int
    stages: list[int]


def perform(task: Task) -> Outcome:
    """Do a run. Whatever its agent raises is an outcome too."""
    try:
        if reason := task.learner.misfit(task.game):
            return Outcome("skipped", reason.encode())
        run = _play(task)
        columns = [getattr(run, metric).tolist() for metric in METRICS]
    except (Exception, SystemExit) as error:
        return failure(error)
    return Outcome("finished", to_csv(zip(task.stages, *columns, strict=True)))


def failure(error: BaseException) -> Outcome:
    """Keep an error's traceback."""
    text = "".join(traceback.format_exception(error))
    return Outcome("failed", text[-_MAX_TRACEBACK:].encode(errors="backslashreplace"))


def _play(task: Task) -> Run:
    game, learner, seed, stages = task
    steps, first = stages[-1], learner.build(game)
    if isinstance(first, Learner) and first.is_compilable():
        return simulate(game, first, steps, seed, checkpoints=stages)
    agents = [first, *(learner.build(game) for _ in range(game.num_players - 1))]
    return rollout(parallel_env(game, max_cycles=steps), agents, steps, seed, checkpoints=stages)
