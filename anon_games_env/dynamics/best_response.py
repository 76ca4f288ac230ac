"""The δ-greedy best-response dynamics: the limits of fictitious play and of its aggregate form.

Source: Kara and Başar, arXiv 2508.19371.
"""

import numpy as np

from anon_games_env import checks
from anon_games_env.arrays import Floats, Ints
from anon_games_env.dynamics.integrators import follow_switches
from anon_games_env.dynamics.trajectory import Trajectory
from anon_games_env.equilibria.gains import unit_gains
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.counts import count_laws, num_count_vectors, others_counts, rank
from anon_games_env.limits import check_entries


def best_response(
    game: AnonymousGame, start: Floats, times: Floats, *, delta: float = 0.0, step: float = 1e-3
) -> Trajectory:
    """Follow dπ/dt = (1−δ)·(best response to the others' π) + δ·uniform − π."""
    delta, gains = checks.number(delta, "delta", 0, 1), unit_gains(game)

    def target(joints: Ints) -> Floats:
        return (1 - delta) * _shares(joints, game.num_actions) + delta / game.num_actions

    path = follow_switches(gains.action_values, target, start, times, step)
    return Trajectory.of_strategies(game, "br", times, path)


def aggregate_best_response(
    game: AnonymousGame, start: Floats, times: Floats, *, delta: float = 0.0, step: float = 1e-3
) -> Trajectory:
    """Follow dμ/dt = (1−δ)·(counts of the others' best responses to their μ) + δ·explored − μ.

    The frequencies γ move toward the same best responses. Each belief μ starts as the law of the
    others' counts under `start`, which makes it consistent with the best-response dynamics.
    """
    delta, (players, actions) = checks.number(delta, "delta", 0, 1), start.shape
    entries = len(times) * players * num_count_vectors(players, actions)
    check_entries(entries, "the record of beliefs", "Ask for fewer points, or use 'br'.")
    gains = unit_gains(game).reward_table()
    # Exploring players draw uniform actions, so their counts are multinomial. The paper's equation
    # has uniform counts instead, which is not the limit of its algorithm.
    uniform = np.full(start.shape, 1 / actions)
    explored: Floats = delta * np.hstack([uniform, count_laws(uniform)])

    def values(state: Floats) -> Floats:
        believed: Floats = np.einsum("iax,ix->ia", gains, state[:, actions:])
        return believed

    def target(joints: Ints) -> Floats:
        seen = rank(others_counts(joints, actions), players)
        played: Floats = np.hstack([_shares(joints, actions), _shares(seen, gains.shape[-1])])
        return (1 - delta) * played + explored

    first = np.hstack([start, count_laws(start)])
    states = np.array(list(follow_switches(values, target, first, times, step)))
    frequencies, beliefs = states[..., :actions], states[..., actions:]
    believed = np.einsum("iax,tix->tia", game.reward_table(), beliefs)
    return Trajectory(game, "agg-br", times, frequencies, believed, beliefs)


def _shares(outcomes: Ints, size: int) -> Floats:
    """Tally each player's outcomes: (K, N) to (N, size)."""
    slices, players = outcomes.shape
    tally = np.bincount((outcomes + size * np.arange(players)).ravel(), minlength=players * size)
    shares: Floats = tally.reshape(players, size) / slices
    return shares
