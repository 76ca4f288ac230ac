"""The compiled stage loop, assembled from whichever rules are at the table."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from anon_games_agents.compiled.intrinsics import locked, seat_view
from anon_games_agents.compiled.kernel import Draw, Rule, Stage, kernel
from anon_games_agents.parts.payoffs import payoff
from anon_games_agents.running.tally import Tally, add_play, alpha_at, count_actions
from anon_games_env.arrays import Floats, Ints

_Kernel = Callable[..., None]


class Block(NamedTuple):
    """The inputs and outputs of some consecutive stages."""

    first: int
    common: Floats
    """(stages,)"""
    private: Floats
    """(N, stages)"""
    realisation: Ints
    """(stages, N)"""
    rewards: Floats
    """(stages, N): holds the noise, until each reward replaces it."""
    actions: Ints
    """(stages, N)"""


class Table(NamedTuple):
    """What stays the same through a run."""

    realisations: Floats
    schedules: Floats
    """The distinct α, as rows of `Steps`."""
    schedule_of: Ints
    initial_actions: Ints
    """Empty, unless they are given."""
    alphas: Floats
    """Room for each schedule's step."""
    counts: Ints
    """Room for how many players chose each action."""


@functools.cache
def stage_loop(rules: tuple[Rule, ...]) -> _Kernel:
    """Build the loop for teams with these rules.

    It takes the teams as a linked list, `(seats, state, (seats, state, ... ()))`, because each
    link has a type of its own.
    """
    choose_all, learn_all = _kernels(rules)

    @kernel
    def play(teams: Any, tally: Tally, table: Table, block: Block) -> None:
        for t in range(len(block.common)):
            k = block.first + t
            choose_all(teams, block, t, len(table.counts))
            if k == 0:
                for player in range(len(table.initial_actions)):
                    block.actions[t, player] = table.initial_actions[player]
            count_actions(block.actions[t], table.counts)
            for index in range(len(table.alphas)):
                table.alphas[index] = alpha_at(table.schedules, index, k)
            learn_all(teams, tally, table, block, t)

    return play


@kernel
def _settle(tally: Tally, table: Table, block: Block, t: int, player: int) -> Stage:
    """Pay one player, given the others' counts."""
    action, counts = block.actions[t, player], table.counts
    alpha = table.alphas[table.schedule_of[player]]
    reward = add_play(tally, player, action, counts, alpha)
    if len(table.realisations) > 1:
        owner = min(player, table.realisations.shape[1] - 1)
        drawn = table.realisations[block.realisation[t, player], owner, action]
        reward = payoff(drawn, counts, tally.columns)
    reward += block.rewards[t, player]
    block.rewards[t, player] = reward
    tally.received[player] += reward
    return Stage(
        block.first + t, alpha, player, action, reward, locked(counts), locked(block.actions[t])
    )


@kernel
def _nobody_chooses(teams: Any, block: Block, t: int, n: int) -> None:
    pass


@kernel
def _nobody_learns(teams: Any, tally: Tally, table: Table, block: Block, t: int) -> None:
    pass


def _kernels(rules: tuple[Rule, ...]) -> tuple[_Kernel, _Kernel]:
    if not rules:
        return _nobody_chooses, _nobody_learns
    learn, choose = rules[0]
    rest_choose, rest_learn = _kernels(rules[1:])

    @kernel
    def choose_all(teams: Any, block: Block, t: int, n: int) -> None:
        seats, state, rest = teams
        for i in range(len(seats)):
            draw = Draw(block.first + t, block.common[t], block.private[seats[i], t])
            action = choose(seat_view(state, i), draw)
            if not 0 <= action < n:
                raise ValueError("a learner's choose kernel returned an action outside 0 to n−1")
            block.actions[t, seats[i]] = action
        rest_choose(rest, block, t, n)

    @kernel
    def learn_all(teams: Any, tally: Tally, table: Table, block: Block, t: int) -> None:
        seats, state, rest = teams
        for i in range(len(seats)):
            action = block.actions[t, seats[i]]
            table.counts[action] -= 1
            learn(seat_view(state, i), _settle(tally, table, block, t, seats[i]))
            table.counts[action] += 1
        rest_learn(rest, tally, table, block, t)

    return choose_all, learn_all
