import numpy as np
import pytest
from scipy import stats

from anon_games_bench.analysis.statistics import bootstrap, paired, student


def test_student_agrees_with_scipys_t_test_and_ignores_missing_seeds():
    estimate = student([[1.0, 2.0, np.nan, 6.0]])
    low, high = stats.ttest_1samp([1, 2, 6], 0).confidence_interval()
    np.testing.assert_allclose(np.ravel(estimate), [3, low, high, 3])


@pytest.mark.parametrize("seeds", [2, 3, 5, 6, 10, 30])
def test_equal_learners_get_a_verdict_about_one_time_in_twenty(seeds):
    first, second = np.random.default_rng(seeds).normal(size=(2, 600, seeds))
    verdicts = paired(first, second).verdicts("yes", "yes", "no")
    assert 0.02 < verdicts.count("yes") / 600 < 0.085


def test_one_seed_gives_no_interval_and_no_verdict():
    estimate = paired([[1.0]], [[100.0]])
    assert estimate.mean == -99
    assert np.isnan([estimate.low, estimate.high]).all()
    assert estimate.verdicts("lower", "higher", "unclear") == ["no verdict"]


def test_seeds_that_agree_exactly_convince_only_if_there_are_six():
    gaps = [paired([[1.0] * seeds], [[2.0] * seeds]) for seeds in (5, 6)]
    assert [gap.verdicts("<", ">", "=") for gap in gaps] == [["no verdict"], ["<"]]


def test_pairing_finds_a_gap_that_the_shared_noise_hides():
    noise, own = np.random.default_rng(0).normal(size=(2, 1, 10))
    first, second = 100 * noise, 100 * noise + 5 + own
    assert bootstrap(first).high > bootstrap(second).low
    assert paired(first, second).verdicts("lower", "higher", "unclear") == ["lower"]


def test_rounding_error_is_no_difference():
    assert paired([[0.1 + 0.2] * 8], [[0.3] * 8]).verdicts("<", ">", "=") == ["="]


def test_a_bootstrap_interval_follows_skew_and_each_rows_own_seeds():
    skewed = [0, 0, 0, 0, 0, 0, 1, 9]
    alone, among = bootstrap([skewed]), bootstrap([[*skewed, np.nan], np.arange(9)])
    assert alone.low == 0 > student([skewed]).low
    assert (among.low[0], among.high[0]) == (alone.low[0], alone.high[0])
