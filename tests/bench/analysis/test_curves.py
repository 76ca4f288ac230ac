import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from anon_games_agents import simulate
from anon_games_bench import plot_runs


@pytest.fixture(scope="module")
def runs():
    return [simulate("rps", "random", 100, seed) for seed in range(4)]


def test_the_line_is_the_mean_and_few_seeds_get_students_band(runs):
    (ax,) = plot_runs({"random": runs}, "distance").axes
    samples = np.array([run.distance for run in runs])
    np.testing.assert_allclose(ax.lines[0].get_xydata().T, [runs[0].checkpoints, samples.mean(0)])
    outline = ax.collections[0].get_paths()[0].vertices
    last = outline[outline[:, 0] == 100, 1]
    interval = stats.ttest_1samp(samples[:, -1], 0).confidence_interval()
    np.testing.assert_allclose([last.min(), last.max()], interval)


def test_odd_labels_stay_text_and_fourteen_lines_differ(runs):
    labels = ["_hidden", r"$\bad{$", *map(str, range(12))]
    figure = plot_runs(dict.fromkeys(labels, runs[0]))
    figure.savefig(io.BytesIO(), dpi=20)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == labels
    assert len({(line.get_color(), line.get_linestyle()) for line in figure.axes[0].lines}) == 14


def test_it_draws_on_given_axes_and_shows_a_curve_that_reaches_zero():
    figure = Figure()
    ax = figure.add_subplot()
    settled, random = (simulate("coordination", name, 50, 0) for name in ("fixed", "random"))
    assert plot_runs({"fixed": settled, "random": random}, ax=ax) is figure
    assert ax.get_ylim()[0] <= settled.nash_conv.min() == 0


def test_what_cannot_be_drawn_is_named(runs):
    with pytest.raises(ValueError, match="Did you mean 'nash_conv'"):
        plot_runs({"a": runs}, "nashconv")
    with pytest.raises(ValueError, match="'a' have no q_error"):
        plot_runs({"a": runs}, "q_error")
    with pytest.raises(ValueError, match="differ in their steps"):
        plot_runs({"a": [*runs, simulate("rps", "random", 99, 0)]})
    with pytest.raises(ValueError, match="must be a dict"):
        plot_runs(runs)
