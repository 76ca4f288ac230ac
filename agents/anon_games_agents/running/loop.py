"""The compiled stage loop, assembled from whichever rules are at the table."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from anon_games_agents.compiled.intrinsics import locked, seat_view
from anon_games_agents.compiled.kernel import Draw, Rule, Stage, checked_choice, kernel, unsigned
from anon_games_agents.parts.payoffs import payoff
from anon_games_agents.running.blocks import Block
from anon_games_agents.running.tally import Tally, add_play, alpha_at, count_actions
from anon_games_env.arrays import Floats, Ints

_Kernel: TypeAlias = Callable[..., None]


class Setting(NamedTuple):
    """What stays the same through a run."""

    realisations: Floats
    schedules: Floats
    """The distinct α, as rows of `Steps`."""
    schedule_of: Ints
    initial_actions: Ints
    """(N,): −1 unless they are given."""
    alphas: Floats
    """Room for each schedule's step."""


@functools.cache
def stage_loop(rules: tuple[Rule, ...]) -> _Kernel:
    """Build the loop for teams with these rules.

    It takes the teams as a linked list, `(seats, state, (seats, state, ... ()))`, because each
    link has a type of its own.
    """
    choose_all, learn_all = _kernels(rules)

    @kernel
    def play(teams: Any, tally: Tally, setting: Setting, block: Block) -> None:
        counts = tally.counts[0]
        for t in range(block.stages):
            k, joint = block.first + t, block.actions[t]
            choose_all(teams, k, block.common[t], block.private[:, t], joint, len(counts))
            if k == 0 and setting.initial_actions[0] >= 0:
                for player in range(len(joint)):
                    joint[player] = setting.initial_actions[player]
            count_actions(joint, counts)
            for index in range(len(setting.alphas)):
                setting.alphas[index] = alpha_at(setting.schedules, index, k)
            learn_all(teams, tally, setting, block, t)

    return play


@kernel
def _settle(
    tally: Tally, setting: Setting, block: Block, t: int, player: int, alpha: float
) -> float:
    """Pay one player, while `tally.counts` holds the others' counts."""
    counts, action = tally.counts[0], unsigned(block.actions[t, player])
    reward = add_play(tally, player, action, counts, alpha)
    if len(setting.realisations) > 1:
        owner = min(player, setting.realisations.shape[1] - 1)
        drawn = setting.realisations[block.realisation[t, player], owner, action]
        reward = payoff(drawn, counts, tally.columns)
    reward += float(block.rewards[t, player])
    block.rewards[t, player] = reward
    tally.received[player] += reward
    return reward


def _kernels(rules: tuple[Rule, ...]) -> tuple[_Kernel, _Kernel]:
    """Build the kernels that serve the first team, and then call those of the rest."""
    (learn, choose, needs_identities), more = rules[0], len(rules) > 1
    rest_choose, rest_learn = _kernels(rules[1:]) if more else (None, None)

    @kernel
    def choose_all(teams: Any, k: int, common: float, private: Floats, joint: Ints, n: int) -> None:
        seats, state, rest = teams
        for i in range(len(seats)):
            player = unsigned(seats[i])
            action = choose(seat_view(state, i), Draw(k, common, private[player]))
            joint[player] = checked_choice(action, n)
        if rest_choose is not None:
            rest_choose(rest, k, common, private, joint, n)

    @kernel
    def learn_all(teams: Any, tally: Tally, setting: Setting, block: Block, t: int) -> None:
        seats, state, rest = teams
        k, counts = block.first + t, tally.counts[0]
        joint: Any = locked(block.actions[t]) if needs_identities else None
        for i in range(len(seats)):
            player = unsigned(seats[i])
            action = unsigned(block.actions[t, player])
            alpha = setting.alphas[unsigned(setting.schedule_of[player])]
            counts[action] -= 1
            reward = _settle(tally, setting, block, t, player, alpha)
            learn(
                seat_view(state, i), Stage(k, alpha, player, action, reward, locked(counts), joint)
            )
            counts[action] += 1
        if rest_learn is not None:
            rest_learn(rest, tally, setting, block, t)

    return choose_all, learn_all
