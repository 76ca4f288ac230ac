import numpy as np
import pytest
from scipy import stats

from anon_games_env import DiscreteNoise, GaussianNoise, UniformNoise, make_game

GRID = (np.arange(1000) + 0.5) / 1000


def test_the_papers_noise():
    values, times = np.unique(make_game("rps").noise.quantile(GRID), return_counts=True)
    assert values.tolist() == [-4, -2, 0, 2, 4]
    assert times.tolist() == [100, 200, 400, 200, 100]
    assert make_game("rps").noise.expectation == 0


@pytest.mark.parametrize(
    ("noise", "law"),
    [
        (GaussianNoise(2, mean=1), stats.norm(1, 2)),
        (UniformNoise(-1, 3), stats.uniform(-1, 4)),
        (DiscreteNoise(range(40)), stats.randint(0, 40)),
    ],
)
def test_quantiles_and_means_match_scipy(noise, law):
    np.testing.assert_allclose(noise.quantile(GRID), law.ppf(GRID))
    assert noise.expectation == pytest.approx(law.mean())
    assert np.isfinite(noise.quantile(np.array([0, 1 - 2**-53]))).all()


def test_values_of_probability_zero_never_come():
    noise = DiscreteNoise([9, 1, 2, 9], [0, 0.5, 0.4999999, 0])
    assert noise.quantile(np.array([0, 1 - 2**-53])).tolist() == [1, 2]


def test_draws_do_not_depend_on_how_many_are_taken_at_once():
    game = make_game("rps", 3, noise=[GaussianNoise(), None, UniformNoise()])
    whole = game.draw(np.random.default_rng(0), (7,)).noise
    rng = np.random.default_rng(0)
    np.testing.assert_array_equal(whole, np.vstack([game.draw(rng, (k,)).noise for k in (2, 5)]))
    assert whole.any(axis=0).tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: DiscreteNoise([1, 2], [0.5, 0.4]), "sum to 1, not 0.9"),
        (lambda: DiscreteNoise([1, 2], [1.5, -0.5]), "negative"),
        (lambda: DiscreteNoise([1, 2], [1]), "2 probabilities"),
        (lambda: DiscreteNoise([]), "one or more"),
        (lambda: UniformNoise(1, 0), "high must be in"),
        (lambda: GaussianNoise(-1), "std must be in"),
        (lambda: GaussianNoise(float("nan")), "finite"),
    ],
)
def test_bad_noise(build, message):
    with pytest.raises(ValueError, match=message):
        build()
