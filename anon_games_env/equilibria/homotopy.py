"""Any anonymous game, numerically, by following logit equilibria as the players grow rational.

A logit equilibrium has scores y = prior + λ·v(π) and strategies π = softmax(y). From λ = 0 these
form a curve that nears a Nash equilibrium as λ grows, though it may double back on the way. Far
enough along it the support is plain, and Newton's method finishes the job.
"""

from collections.abc import Iterator

import numpy as np

from anon_games_env.arrays import Floats
from anon_games_env.equilibria.simplex import on_simplex, softmax
from anon_games_env.equilibria.slopes import values_and_slopes
from anon_games_env.games import structure
from anon_games_env.games.base import AnonymousGame
from anon_games_env.limits import TooLargeError

MAX_UNKNOWNS = 500
MAX_TERMS = 20_000_000
"""In one evaluation of all the derivatives."""
_CURVES = 4
_MAX_STEPS = 5000
_MAX_TOTAL_TERMS = 4 * 10**9
_MAX_RATIONALITY = 1e12


def logit_homotopy(gains: AnonymousGame) -> Iterator[Floats]:
    """Propose a profile whenever λ has doubled, along a few curves."""
    payoffs = structure.stored_payoffs(gains)
    players, actions, _ = payoffs.shape
    unknowns = players * actions
    terms = unknowns * payoffs.size
    if unknowns > MAX_UNKNOWNS or terms > MAX_TERMS:
        raise TooLargeError(
            f"The game is too large for the numerical method: it would need {unknowns:,} unknowns "
            f"and {terms:,} terms, and the limits are {MAX_UNKNOWNS:,} and {MAX_TERMS:,}."
        )
    steps = min(_MAX_STEPS, _MAX_TOTAL_TERMS // (_CURVES * terms))
    # A random prior keeps the curve from branching where players or actions are alike.
    for prior in np.random.default_rng(0).normal(0, 0.3, (_CURVES, players, actions)):
        milestone = 4.0
        for strategies, rationality in _curve(gains, prior, steps):
            if rationality > milestone:
                milestone = 2 * rationality
                yield _polish(gains, strategies, floor=1 / rationality)


def _curve(game: AnonymousGame, prior: Floats, steps: int) -> Iterator[tuple[Floats, float]]:
    """Step along the tangent and correct back to the curve. A point is (y, λ)."""
    point, along = np.r_[prior.ravel(), 0], np.r_[np.zeros(prior.size), 1]
    jacobian = np.vstack([_equations(game, prior, point)[1], along])
    tangent = np.linalg.solve(jacobian, along)
    tangent, orientation = tangent / np.linalg.norm(tangent), np.linalg.slogdet(jacobian)[0]
    stride = 1.0
    for _ in range(steps):
        trial, moves = point + stride * tangent, []
        for _ in range(5):
            residual, jacobian = _equations(game, prior, trial)
            jacobian = np.vstack([jacobian, tangent])
            move, turned = np.linalg.solve(jacobian, np.c_[np.r_[residual, 0], along]).T
            trial = trial - move
            moves.append(np.linalg.norm(move) / stride)
            if not 1e-4 < moves[-1] < 0.3:
                break
        # A sharp turn, or a change of orientation, means a jump to another part of the curve.
        length = np.linalg.norm(turned)
        if moves[-1] <= 1e-4 and length < 1.1 and np.linalg.slogdet(jacobian)[0] == orientation:
            point, tangent = trial, turned / length
            stride *= 1.6 if len(moves) <= 3 else 1
            yield softmax(point[:-1].reshape(prior.shape)), float(point[-1])
        else:
            stride /= 2
        if stride < 1e-9 or not 0 <= point[-1] < _MAX_RATIONALITY:
            return


def _equations(game: AnonymousGame, prior: Floats, point: Floats) -> tuple[Floats, Floats]:
    """Give y − prior − λv, with each player's values centred, and its derivatives in y and λ."""
    scores, rationality = point[:-1].reshape(prior.shape), point[-1]
    strategies = softmax(scores)
    values, slopes = values_and_slopes(game, strategies)
    values, slopes = values - values.mean(1, keepdims=True), slopes - slopes.mean(1, keepdims=True)
    by_scores = strategies * (slopes - (slopes * strategies).sum(axis=-1, keepdims=True))
    square = np.eye(prior.size) - rationality * by_scores.reshape(prior.size, -1)
    return (scores - prior - rationality * values).ravel(), np.c_[square, -values.ravel()]


def _polish(game: AnonymousGame, strategies: Floats, floor: float) -> Floats:
    """Drop the actions below `floor`, and make each player indifferent among the rest."""
    players, actions = strategies.shape
    used = strategies >= floor * strategies.max(axis=1, keepdims=True)
    totals = np.kron(np.eye(players), np.ones(actions))[:, used.ravel()]
    strategies = on_simplex(strategies * used)
    for _ in range(8):
        values, slopes = values_and_slopes(game, strategies)
        excess = (values - (values * strategies).sum(axis=1, keepdims=True))[used]
        if np.abs(excess).max() < 1e-15:
            break
        jacobian = np.block([[slopes[used][:, used], -totals.T], [totals, 0 * np.eye(players)]])
        move = np.linalg.lstsq(jacobian, np.r_[excess, np.zeros(players)])[0][:-players]
        if np.abs(move).max() > 0.5 / actions:
            break
        strategies[used] -= move
        strategies = on_simplex(strategies)
    return strategies
