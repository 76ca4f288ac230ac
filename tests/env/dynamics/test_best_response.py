import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import bdtr

from anon_games_env import PolymatrixGame, integrate, make_game, nash_conv
from anon_games_env.games.counts import count_laws


def both(game, **options):
    return [integrate(game, name, **options) for name in ("br", "agg-br")]


def random_start(game, seed=0):
    return np.random.default_rng(seed).dirichlet(np.ones(game.num_actions), game.num_players)


@settings(max_examples=10)
@given(st.integers(2, 5), st.integers(1, 4), st.floats(0, 1), st.integers(0, 2**32))
def test_lemma_br_and_agg_br_agree_in_polymatrix_games(players, actions, delta, seed):
    game = make_game("random-general", players, num_actions=actions, polymatrix=True, seed=seed)
    start = random_start(game, seed)
    br, agg = both(game, start=start, delta=delta, duration=4, step=0.02, points=11)
    np.testing.assert_allclose(agg.strategies, br.strategies, atol=1e-12)
    np.testing.assert_allclose(agg.values, br.values, atol=1e-12)


@pytest.mark.parametrize("start", [np.eye(3)[[0, 1, 2, 0]], np.full(3, 1 / 3)])
def test_lemma_holds_at_ties_while_the_beliefs_over_counts_differ(start):
    br, agg = both("rps", start=start, delta=0.1, duration=3, step=0.01, points=31)
    np.testing.assert_allclose(agg.strategies, br.strategies, atol=1e-12)
    np.testing.assert_allclose(agg.values, br.values, atol=1e-12)
    distance = np.abs(agg.beliefs - count_laws(br.strategies)).sum(axis=-1).max(axis=-1)
    assert distance[0] < 1e-12
    assert distance[-1] > 0.5


@pytest.mark.parametrize("name", ["weighted-rps", "congestion", "shapley"])
def test_corollary_br_and_agg_br_have_the_same_limit_set(name):
    game = make_game(name)
    br, agg = both(game, start=random_start(game), duration=12, step=0.01, points=101)
    np.testing.assert_allclose(agg.strategies[50:], br.strategies[50:], atol=1e-12)
    gaps = nash_conv(game, agg.strategies[50:])
    assert gaps.max() < 0.5 if game.has_guarantee else gaps.min() > 2


def test_they_part_in_a_game_that_is_not_polymatrix():
    br, agg = both(make_game("el-farol", 8), duration=3, step=0.01, points=2)
    # BR is indifferent when the chance that at most 3 of 7 others go is 2/3. Under agg-BR all go
    # or none does, and so it is indifferent when they all go a third of the time.
    assert bdtr(3, 7, br.strategies[-1, :, 1]) == pytest.approx([2 / 3] * 8, abs=0.02)
    assert agg.strategies[-1, :, 1] == pytest.approx([1 / 3] * 8, abs=0.02)
    assert np.abs(br.strategies[-1] - agg.strategies[-1]).min() > 0.05


def test_exploration_gives_multinomial_counts():
    path = integrate(make_game("el-farol", 3), "agg-br", delta=1, start=[1, 0], step=1, points=2)
    assert path.beliefs[-1, 0] == pytest.approx([1 / 4, 1 / 2, 1 / 4], abs=1e-4)


@pytest.mark.parametrize("name", ["br", "agg-br"])
def test_a_path_without_switches_is_exact(name):
    game = PolymatrixGame([[3, 0], [5, 1]], 3)
    path = integrate(game, name, start=[1, 0], delta=0.2, duration=2, step=0.5, points=4)
    assert path.strategies[:, 0, 0] == pytest.approx(0.1 + 0.9 * np.exp(-path.times))


@pytest.mark.parametrize("step", [0.01, 0.001])
def test_nash_conv_decays_exponentially_in_zero_sum_games(step):
    """In the true flow it is exactly e^−t times its first value, through every switch."""
    game = make_game("weighted-rps")
    path = integrate(game, "br", start=random_start(game), duration=2, step=step, points=5)
    gaps = nash_conv(game, path.strategies)
    assert gaps == pytest.approx(gaps[0] * np.exp(-path.times), abs=2 * step)


def test_a_path_slides_along_a_tie():
    game = PolymatrixGame([[0, 2], [1, 0]], 2)
    path = integrate(game, "br", start=[1, 0], duration=2, points=21)
    expected = np.maximum(np.exp(-path.times), 2 / 3)
    assert path.strategies[:, 0, 0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", ["br", "agg-br"])
@pytest.mark.parametrize(("scale", "offset"), [(1e-10, 0), (1e10, 0), (0.1, 1e6)])
def test_units_do_not_matter(name, scale, offset):
    game = make_game("weighted-rps")
    options = {"start": np.eye(3)[[0, 1, 2, 0]], "duration": 3, "step": 0.01, "points": 4}
    moved = integrate(game.replace(payoffs=game.payoffs * scale + offset), name, **options)
    assert moved.strategies == pytest.approx(integrate(game, name, **options).strategies)
