"""The running totals that a run's metrics come from, kept by the same kernel in both loops."""

from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import kernel, unsigned
from anon_games_agents.parts.beliefs import move_toward
from anon_games_agents.parts.payoffs import Columns, column_of, payoff
from anon_games_agents.parts.schedules import Steps, belief_step
from anon_games_env import AnonymousGame
from anon_games_env.arrays import Floats, Ints
from anon_games_env.games.structure import stored_payoffs


class Tally(NamedTuple):
    """Totals so far, with a row for each player."""

    frequencies: Floats
    """(N, n): α-weighted."""
    plays: Ints
    """(N, n): how often each action was played."""
    received: Floats
    """(N,): rewards, with their noise."""
    earned: Floats
    """(N,): mean payoffs."""
    forgone: Floats
    """(N, n): what each action would have earned. In polymatrix games `plays` gives that."""
    payoffs: Floats
    """(N, n, m), or (1, n, m) if the players share them."""
    columns: Columns
    counts: Ints
    """(1, n): room for how many players chose each action."""

    @classmethod
    def empty(cls, game: AnonymousGame) -> "Tally":
        """Start the totals for a game."""
        players, n = game.num_players, game.num_actions
        return cls(
            frequencies=np.zeros((players, n)),
            plays=np.zeros((players, n), dtype=np.int64),
            received=np.zeros(players),
            earned=np.zeros(players),
            forgone=np.zeros((players, n)),
            payoffs=np.ascontiguousarray(stored_payoffs(game)),
            columns=Columns.of(game),
            counts=np.zeros((1, n), dtype=np.int64),
        )

    def regrets(self) -> Floats:
        """Give each player's external regret: its best fixed action's total, less its own."""
        forgone = self.forgone
        if self.columns.polymatrix:
            met = self.plays.sum(axis=0) - self.plays
            forgone = (self.payoffs @ met[..., None])[..., 0]
        regrets: Floats = forgone.max(axis=1) - self.earned
        return regrets


@kernel
def add_play(tally: Tally, player: int, action: int, counts: Ints, alpha: float) -> float:
    """Add one player's action to the totals, and return its mean payoff."""
    move_toward(tally.frequencies[player], action, alpha)
    tally.plays[player, action] += 1
    payoffs = tally.payoffs[player if len(tally.payoffs) > 1 else 0]
    if not tally.columns.polymatrix:
        column = column_of(counts, tally.columns.offsets)
        for a in range(len(counts)):
            tally.forgone[player, a] += payoffs[a, column]
    mean = payoff(payoffs[action], counts, tally.columns)
    tally.earned[player] += mean
    return mean


@kernel
def count_actions(joint: Ints, counts: Ints) -> None:
    """Set `counts` to how many players chose each action."""
    for a in range(len(counts)):
        counts[a] = 0
    for player in range(len(joint)):
        counts[unsigned(joint[player])] += 1


@kernel
def alpha_at(schedules: Floats, index: int, k: int) -> float:
    """Evaluate one row of an array of `Steps`."""
    return belief_step(Steps(schedules[index, 0], schedules[index, 1], schedules[index, 2]), k)


@kernel
def add_stages(tally: Tally, schedules: Floats, first: int, actions: Ints, rewards: Floats) -> None:
    """Add stages that were played in Python. `schedules` has each player's α."""
    counts = tally.counts[0]
    for t in range(len(actions)):
        count_actions(actions[t], counts)
        for player, action in enumerate(actions[t]):
            counts[action] -= 1
            add_play(tally, player, action, counts, alpha_at(schedules, player, first + t))
            tally.received[player] += rewards[t, player]
            counts[action] += 1
