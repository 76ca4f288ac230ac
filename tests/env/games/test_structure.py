import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anon_games_env import (
    GaussianNoise,
    PolymatrixGame,
    TableGame,
    count_vectors,
    make_game,
    to_dense,
)

PROPERTIES = ("is_zero_sum", "is_potential", "is_symmetric", "is_polymatrix", "has_guarantee")
RPS = np.array([[0, -1, 1], [1, 0, -1], [-1, 1, 0]])


def structure(game):
    return {name: getattr(game, name) for name in PROPERTIES}


def brute_force(game):
    """Apply each definition to the rewards of all joint actions."""
    players, actions = game.num_players, game.num_actions
    dense = to_dense(game)
    joints = np.array(list(itertools.product(range(actions), repeat=players)))
    rewards = dense.reshape(-1, players)

    def fits(features, target):
        features = np.asarray(features, dtype=float)
        return np.allclose(features @ np.linalg.lstsq(features, target)[0], target)

    def indicators(seats):
        codes = np.ravel_multi_index(joints[:, seats].T, (actions,) * len(seats))
        return np.eye(actions ** len(seats))[codes]

    others = [[j for j in range(players) if j != i] for i in range(players)]
    # Terms that their player's own action does not change.
    idle = [indicators(seats) for seats in others]
    polymatrix = all(
        fits(np.hstack([indicators([i, j]) for j in others[i]]), rewards[:, i])
        for i in range(players)
    )
    # r_i = potential + idle_i, so r_0 − r_i is a sum of two idle terms.
    potential = all(
        fits(np.hstack([idle[i], idle[j]]), rewards[:, i] - rewards[:, j])
        for i, j in itertools.combinations(range(players), 2)
    )
    separable_total = fits(np.hstack([indicators([i]) for i in range(players)]), rewards.sum(1))
    return {
        "is_zero_sum": np.allclose(rewards.sum(axis=1), 0),
        "is_potential": potential,
        "is_symmetric": all(
            np.allclose(dense[..., 0], dense[..., i].swapaxes(0, i)) for i in range(players)
        ),
        "is_polymatrix": polymatrix,
        "has_guarantee": polymatrix and (potential or separable_total),
    }


def matrix_games(players, actions, rng):
    square = rng.normal(size=(actions, actions))
    tastes, charges = rng.normal(size=(2, players, actions))
    for base in (square, square + square.T, square - square.T, 0 * square):
        yield PolymatrixGame(base, players)
        yield PolymatrixGame(base + tastes[:, :, None] + charges[:, None])
        yield PolymatrixGame(base * np.arange(1, players + 1)[:, None, None])
    for sign in (1, -1):
        yield PolymatrixGame([square, *[sign * square.T] * (players - 1)])
    yield make_game("random-zero-sum", players, num_actions=actions, spread=1)


def table_games(players, actions, rng):
    phase = rng.normal(size=(players + actions, actions))

    def wave(k, action, counts):
        return np.sin(phase[k] @ (counts + np.eye(actions)[action]))

    def zero_sum(i, a, counts):
        paid = sum((x + (b == a)) * wave(b, a, counts) for b, x in enumerate(counts))
        return wave(a, a, counts) - paid / players

    rewards = [
        lambda i, a, counts: wave(i + a, a, counts),
        lambda i, a, counts: wave(a, a, counts),
        lambda i, a, counts: wave(0, a, counts) + np.cos(phase[i] @ counts) + phase[i, a],
        zero_sum,
        lambda i, a, counts: zero_sum(i, a, counts) + (i - (players - 1) / 2) * wave(0, a, counts),
        lambda i, a, counts: zero_sum(i, a, counts) + (i - (players - 1) / 2) * a,
    ]
    return [TableGame.from_function(reward, players, actions) for reward in rewards]


@settings(max_examples=9)
@given(st.integers(2, 4), st.integers(1, 3), st.integers(0, 2**32))
def test_structure_matches_the_definitions(players, actions, seed):
    rng = np.random.default_rng(seed)
    for game in [*matrix_games(players, actions, rng), *table_games(players, actions, rng)]:
        expected = brute_force(game)
        assert structure(game) == expected
        assert structure(TableGame(game.reward_table())) == expected


@pytest.mark.parametrize(("scale", "offset"), [(1e-10, 0), (1e10, 0), (1, 1e6)])
def test_units_do_not_matter(scale, offset):
    rng = np.random.default_rng(0)
    for game in [*matrix_games(4, 3, rng), *table_games(4, 3, rng)]:
        expected = structure(game)
        expected["is_zero_sum"] &= offset == 0
        assert structure(game.replace(payoffs=game.payoffs * scale + offset)) == expected


def test_a_constant_sum_game_has_the_guarantee():
    game = PolymatrixGame(RPS + 1, 5)
    assert game.has_guarantee
    assert not game.is_zero_sum


def test_the_noise_means_count():
    assert PolymatrixGame(RPS + 1, 4, GaussianNoise(mean=-3)).is_zero_sum
    game = PolymatrixGame(RPS, 3, [GaussianNoise(mean=1), GaussianNoise(mean=-1), None])
    assert game.is_zero_sum
    assert not game.is_symmetric


def test_one_entry_among_a_thousand_players_is_noticed():
    payoffs = np.tile(RPS * 1.0, (1000, 1, 1))
    assert PolymatrixGame(payoffs).is_zero_sum
    payoffs[777, 2, 1] += 1e-6
    game = PolymatrixGame(payoffs)
    assert (game.is_zero_sum, game.is_symmetric, game.has_guarantee) == (False, False, False)


def test_one_entry_of_a_large_table_is_noticed():
    table = RPS @ count_vectors(60, 3).T * 1.0
    assert TableGame(table, 60).is_polymatrix
    table[1, 1000] += 1e-6
    game = TableGame(table, 60)
    assert (game.is_polymatrix, game.is_zero_sum) == (False, False)
