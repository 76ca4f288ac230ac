"""The compiled run: the same actions as `rollout`, without Python in the loop."""

import copy
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from anon_games_agents.compiled.cache import entry_point, widths_of
from anon_games_agents.compiled.kernel import Rule
from anon_games_agents.compiled.team import form, select, stack
from anon_games_agents.learner import Learner
from anon_games_agents.parts.count_table import with_room
from anon_games_agents.registry import learner_class, needs_game
from anon_games_agents.running.blocks import BlockDrawer
from anon_games_agents.running.loop import Setting, stage_loop
from anon_games_agents.running.rollout import by_seat
from anon_games_agents.running.run import Recorder, Run, alpha_schedules
from anon_games_env import AnonymousGame, Seat, checks
from anon_games_env.arrays import Ints
from anon_games_env.catalogue import as_game

LearnerLike: TypeAlias = str | type[Learner] | Learner

_UNROLLED = (2, 3)  # Numbers of actions that get a loop of their own, which is a third faster.
_OWN_KEYWORDS = ("seed", "record", "checkpoints", "equilibrium", "initial_actions")
_BLOCK_SECONDS = 0.1  # Python hears Ctrl-C only between blocks.


def simulate(
    game: AnonymousGame | str,
    learner: LearnerLike | Sequence[LearnerLike] | Mapping[str, LearnerLike],
    steps: int,
    seed: int | None = None,
    record: bool = False,
    *,
    checkpoints: int | Sequence[int] = 50,
    equilibrium: ArrayLike | None = None,
    initial_actions: ArrayLike | None = None,
    **parameters: Any,
) -> Run:
    """Play `steps` stages in one compiled loop. For a seed, the actions are `rollout`'s.

    Parameters
    ----------
    game : AnonymousGame or its name
    learner : a name, a `Learner` class or instance, or a list or dict with one for each seat
        Instances are copied, and stay as they are.
    **parameters
        For every learner that is given by name or class. Model-based ones also get the game.

    The other arguments are those of `rollout`.
    """
    game = as_game(game)
    recorder = Recorder(game, steps, record, checkpoints, equilibrium, initial_actions)
    seed = checks.seed(seed)
    agents = _agents(game, learner, parameters)
    simulation = _Simulation(recorder, agents, seed)
    for start, end in recorder.spans():
        simulation.play(start, end)
        if recorder.measures_q_error or end == recorder.steps:
            simulation.hand_over(end)
        recorder.measure(end, agents)
    simulation.blocks.align_common_streams()
    return recorder.finish(agents, seed)


def _agents(game: AnonymousGame, learner: Any, parameters: dict[str, Any]) -> list[Learner]:
    if isinstance(learner, Mapping | list | tuple):
        wanted = by_seat(learner, [f"player_{i}" for i in range(game.num_players)])
    else:
        wanted = [learner] * game.num_players
    if parameters and all(isinstance(each, Learner) for each in wanted):
        raise ValueError(
            f"{', '.join(parameters)} would be ignored, as the learners are already built"
        )
    distinct = {id(each): each for each in wanted}
    built = {key: _build(each, game, parameters) for key, each in distinct.items()}
    return [copy.copy(built[id(each)]) for each in wanted]


def _build(learner: Any, game: AnonymousGame, parameters: dict[str, Any]) -> Learner:
    given = learner_class(learner) if isinstance(learner, str) else learner
    kind = given if isinstance(given, type) else type(given)
    if not (issubclass(kind, Learner) and kind.is_compilable()):
        raise ValueError(
            "simulate needs a learner's name, or a Learner that leaves reset, act and learn to "
            f"its rule, not {learner!r}. Other agents run in rollout()."
        )
    if isinstance(given, Learner):
        return given
    checks.keywords(parameters, kind, kind.__name__, *_OWN_KEYWORDS)
    return kind(**({"game": game, **parameters} if needs_game(kind) else parameters))


@dataclass
class _Team:
    """The seats that share a rule and the form of their state."""

    seats: Ints
    state: Any
    is_handed_over: bool = False


class _Simulation:
    """Feeds the compiled loop with blocks of draws, and gives its tables room in between."""

    def __init__(self, recorder: Recorder, agents: list[Learner], seed: int) -> None:
        game = recorder.game
        self._recorder, self._agents = recorder, agents
        players, n = game.num_players, game.num_actions
        self._seats = [Seat(i, players, n, seed=seed) for i in range(players)]
        self._teams = self._form_teams()
        schedules, schedule_of = np.unique(alpha_schedules(agents), axis=0, return_inverse=True)
        opening = recorder.initial_actions
        self._setting = Setting(
            realisations=game.realisations,
            schedules=np.ascontiguousarray(schedules),
            schedule_of=schedule_of.ravel(),
            initial_actions=np.full(players, -1) if opening is None else opening,
            alphas=np.zeros(len(schedules)),
        )
        self._loop: Any = None
        self.blocks, self._size = BlockDrawer(game, self._seats, seed, recorder.steps), 1

    def play(self, start: int, end: int) -> None:
        """Play the stages from `start` up to `end`."""
        while start < end:
            stages = min(self._size, end - start)
            seconds = self._play_block(start, stages)
            quick_enough = int(stages * _BLOCK_SECONDS / max(seconds, 1e-6))
            self._size = max(1, min(quick_enough, self.blocks.longest))
            start += stages

    def hand_over(self, stages: int) -> None:
        """Give the agents views of their state after so many stages."""
        frequencies = self._recorder.tally.frequencies
        for team in self._teams.values():
            for i, player in enumerate(team.seats.tolist()):
                agent = self._agents[player]
                if not team.is_handed_over:
                    state = select(team.state, slice(i, i + 1))
                    agent._sit(self._seats[player], state, frequencies[player])
                agent.stage = stages
            team.is_handed_over = True

    def _form_teams(self) -> dict[tuple[Rule, Any], _Team]:
        members: dict[tuple[Rule, Any], dict[int, Any]] = {}
        for agent, seat in zip(self._agents, self._seats, strict=True):
            state = agent._checked_state(seat)
            members.setdefault((agent.rule, form(state)), {})[seat.index] = state
        # Any seating of the same learners then shares one compiled loop.
        order = sorted(members, key=lambda kind: kind[0].learn.__module__)
        return {k: _Team(np.array([*members[k]]), stack([*members[k].values()])) for k in order}

    def _play_block(self, first: int, stages: int) -> float:
        recorder = self._recorder
        block = self.blocks.draw(first, stages)
        teams: tuple[Any, ...] = ()
        for team in reversed(self._teams.values()):
            roomy = with_room(team.state, stages, recorder.steps - first)
            if roomy is not team.state:
                team.state, team.is_handed_over, self._loop = roomy, False, None
            teams = (team.seats, team.state, teams)
        arguments = (teams, recorder.tally, self._setting, block)
        if self._loop is None:
            rules = tuple(rule for rule, _ in self._teams)
            n = recorder.game.num_actions
            widths = (*widths_of(arguments[:2], n), None, None) if n in _UNROLLED else None
            self._loop = entry_point(stage_loop(rules), arguments, widths)
        started = time.perf_counter()
        self._loop(arguments)
        recorder.keep(first, block.actions[:stages], block.rewards[:stages])
        return time.perf_counter() - started
