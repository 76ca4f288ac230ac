import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anon_games_env import (
    NotAnonymousError,
    PolymatrixGame,
    TableGame,
    TooLargeError,
    count_vectors,
    from_dense,
    make_game,
    to_dense,
)

UNITS = [(1, 0), (1e-10, 0), (1e10, 0), (1, 1e6)]


@given(st.integers(3, 5), st.integers(2, 3), st.booleans(), st.sampled_from(UNITS), st.integers(0))
def test_round_trip_finds_the_same_class(players, actions, polymatrix, units, seed):
    columns = actions if polymatrix else len(count_vectors(players, actions))
    payoffs = np.random.default_rng(seed).normal(size=(players, actions, columns))
    game = (PolymatrixGame if polymatrix else TableGame)(payoffs * units[0] + units[1])
    dense = to_dense(game)
    joints = list(itertools.product(range(actions), repeat=players))
    np.testing.assert_allclose(dense.reshape(-1, players), game.mean_rewards(joints), rtol=1e-11)
    back = from_dense(dense)
    assert type(back) is type(game)
    np.testing.assert_allclose(back.payoffs, game.payoffs, rtol=1e-12)


def test_equal_players_share_their_matrix():
    game = make_game("rps", noise=None)
    assert from_dense(to_dense(game)) == PolymatrixGame(game.payoffs[0], 4)


@pytest.mark.parametrize(("scale", "shift"), UNITS)
def test_a_break_of_anonymity_is_named_by_two_joint_actions(scale, shift):
    dense = to_dense(make_game("rps", 3))
    dense[2, 1, 0, 1] += 1e-3
    with pytest.raises(NotAnonymousError, match=r"player 1 .* \(0, 1, 2\) but .* \(2, 1, 0\)"):
        from_dense(dense * scale + shift)


def test_players_with_different_actions_are_not_anonymous():
    with pytest.raises(NotAnonymousError, match="3, 2"):
        from_dense(np.zeros((3, 2, 2)))


def test_a_wrong_layout_is_explained():
    with pytest.raises(ValueError, match="last axis"):
        from_dense(np.zeros((2, 3, 3)))


@pytest.mark.parametrize("game", [make_game("rps", 30), PolymatrixGame([[1]], 100)])
def test_a_huge_export_is_refused(game):
    with pytest.raises(TooLargeError):
        to_dense(game)


def test_float32_rounding_is_not_a_break_of_anonymity():
    m = np.random.default_rng(0).normal(size=(3, 3)).astype(np.float32)
    own_first = m[:, :, None, None] + m[:, None, :, None] + m[:, None, None, :]
    game = from_dense(np.stack([np.moveaxis(own_first, 0, i) for i in range(4)], axis=-1))
    assert isinstance(game, PolymatrixGame)
    np.testing.assert_allclose(game.payoffs[2], m, atol=1e-6)
