"""The base of every learner that runs both stage by stage and in the compiled loop."""

import copy
import functools
import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

from anon_games_agents.compiled.cache import entry_point
from anon_games_agents.compiled.intrinsics import locked, seat_view
from anon_games_agents.compiled.kernel import Draw, Rule, Stage, checked_choice, kernel
from anon_games_agents.compiled.team import select, stack
from anon_games_agents.parts.beliefs import move_toward
from anon_games_agents.parts.count_table import with_room
from anon_games_agents.parts.responses import uniform_policy
from anon_games_agents.parts.schedules import (
    SampleMean,
    Schedule,
    ScheduleLike,
    Steps,
    as_schedule,
    belief_step,
)
from anon_games_env import Agent, AnonymousGame, Seat, checks
from anon_games_env.arrays import Floats, Observation

_ROOM = 256  # Stages between checks that the tables have room.
_NOBODY = np.zeros(0, dtype=np.int64)


class Learner(Agent):
    """An agent whose mathematics is a `Rule`: two kernels over a named tuple of arrays.

    A subclass sets `rule` and writes `initial_state`. `act` and `learn` then call the same kernels
    that `simulate` compiles into its loop.

    Attributes
    ----------
    alpha : Schedule
        The step of the frequencies, and of the belief if there is one.
    stage : int
        How many stages it has learnt from.
    """

    rule: ClassVar[Rule]

    alpha: Schedule = SampleMean()
    stage: int
    _team: Any = None
    _view: Any = None
    _room: int
    _entries: tuple[Callable[[Any], Any], Callable[[Any], Any]] | None = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "__init__" in vars(cls):
            cls.__init__ = checks.suggests_keywords(cls.__init__)  # type: ignore[method-assign]

    @checks.suggests_keywords
    def __init__(self, alpha: ScheduleLike = "mean") -> None:
        self.alpha = as_schedule(alpha, "alpha")

    @abstractmethod
    def initial_state(self, seat: Seat) -> tuple[Any, ...]:
        """Build the state before stage 0: a named tuple of arrays, numbers and such tuples."""

    @classmethod
    def is_compilable(cls) -> bool:
        """Tell whether the rule is all there is: `simulate` cannot call overrides in Python."""
        return all(getattr(cls, f) is getattr(Learner, f) for f in ("reset", "act", "learn"))

    def q_error(self, game: AnonymousGame) -> float:
        """Give the l1 distance from the learnt rewards to the game's; NaN if it learns none."""
        return math.nan

    @property
    def state(self) -> Any:
        """The state as the kernels see it: a live view, so copy what you want to keep."""
        if self._view is None:
            self._view = select(self._seated(), 0)
        return self._view

    def reset(self, seat: Seat) -> None:
        team = stack([self._checked_state(seat)])
        self._sit(seat, team, uniform_policy(seat))
        self.stage = 0

    def act(self, observation: Observation) -> int:
        choose, _ = self._entries or self._compile()
        seat = self.seat
        common, private = seat.common_rng.random(), seat.rng.random()
        action: int = choose((self._team, seat.num_actions, self.stage, common, private))
        return action

    def learn(self, observation: Observation, reward: float) -> None:
        _, learn = self._entries or self._compile()
        seat = self.seat
        action, counts, actions = seat.decode(observation)
        if action is None:
            raise ValueError("learn() needs the observation from step(), not the one from reset()")
        if type(reward) is not float or not math.isfinite(reward):
            reward = checks.number(reward, "reward")
        if not self._room:
            self._team, self._view, self._room = with_room(self._team, _ROOM), None, _ROOM
        joint = _NOBODY if actions is None else actions
        told = (self.stage, seat.index, action, reward, counts, joint)
        learn((self._team, self._frequencies, self._alpha, told))
        self.stage += 1
        self._room -= 1

    @property
    def frequencies(self) -> Floats:
        """Its own α-weighted action frequencies, as (n,)."""
        self._seated()
        return self._frequencies.copy()

    def _checked_state(self, seat: Seat) -> tuple[Any, ...]:
        """Build the initial state, having checked the subclass and the seat."""
        name = type(self).__name__
        if not isinstance(getattr(self, "rule", None), Rule):
            raise ValueError(f"{name} needs a class attribute rule = Rule(learn, choose)")
        if not isinstance(self.alpha, Schedule):
            raise ValueError(
                f"{name}.alpha is the schedule of its frequencies, not {self.alpha!r}. Set it with "
                "super().__init__(alpha=...), and give a learning rate another name."
            )
        if seat.observation == "counts" and self.rule.needs_identities:
            raise ValueError(
                f"{type(self).__name__} tracks each opponent, which 'counts' observations hide. "
                "Use observation='one_hot' or 'actions', or a learner such as 'agg-fp' or "
                "'tt-agg-fp'."
            )
        self.seat = seat
        return self.initial_state(seat)

    def _snapshot(self) -> Self:
        """Copy the learner, apart from whatever it goes on to learn."""
        twin = copy.copy(self)
        twin._sit(*copy.deepcopy((self.seat, self._team, self._frequencies)))
        return twin

    def _sit(self, seat: Seat, team: Any, frequencies: Floats) -> None:
        """Take a seat with a state, as a team of one. `simulate` hands over its own this way."""
        self.seat, self._team, self._frequencies = seat, team, frequencies
        self._alpha, self._room, self._view, self._entries = self.alpha.steps(), 0, None, None

    def _seated(self) -> Any:
        if self._team is None:
            raise RuntimeError(
                f"{type(self).__name__} has no seat yet: after env.reset(), call "
                "agent.reset(env.seat(name)), or let rollout() do both"
            )
        return self._team

    def _compile(self) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
        team = self._seated()
        choose, learn = _one_seat(self.rule)
        told = (0, 0, 0, 0.0, _NOBODY, _NOBODY)
        self._entries = (
            entry_point(choose, (team, 0, 0, 0.0, 0.0)),
            entry_point(learn, (team, self._frequencies, self._alpha, told)),
        )
        return self._entries

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_entries": None, "_view": None}


@functools.cache
def _one_seat(rule: Rule) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Wrap a rule's kernels so that Python can call them with plain arguments."""
    learn, choose, needs_identities = rule

    @kernel
    def choose_one(team: Any, n: int, k: int, common: float, private: float) -> int:
        return checked_choice(choose(seat_view(team, 0), Draw(k, common, private)), n)

    @kernel
    def learn_one(team: Any, frequencies: Floats, steps: Steps, told: Any) -> None:
        k, player, action, reward, counts, actions = told
        alpha = belief_step(steps, k)
        joint: Any = locked(actions) if needs_identities else None
        learn(seat_view(team, 0), Stage(k, alpha, player, action, reward, locked(counts), joint))
        move_toward(frequencies, action, alpha)

    return choose_one, learn_one
