import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from anon_games_agents import simulate, simulate_many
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
        plot_runs([*runs, simulate("rps", "fixed", 100, 0)])
    with pytest.raises(ValueError, match="Did you mean 'first'"):
        plot_runs({"first": runs}, learners=["frist"])
    with pytest.raises(ValueError, match="one matplotlib Axes"):
        plot_runs(runs, ax=Figure().subplots(2))


@pytest.mark.parametrize("metric", ["nash_conv", "reward"])
def test_limits_grow_with_what_the_user_adds_and_keep_what_they_set(runs, metric):
    free, fixed = Figure().subplots(2)
    fixed.set_ylim(0.5, 7)
    for ax in (free, fixed):
        plot_runs({"random": runs}, metric, ax=ax)
        ax.plot([1, 1e5], [1e-6, 1e4])
    assert free.get_xlim()[1] >= 1e5
    assert free.get_ylim()[0] <= 1e-6 < 1e4 <= free.get_ylim()[1]
    assert len(free.get_yticks()) < 16
    assert fixed.get_ylim() == (0.5, 7)


@pytest.mark.usefixtures("interpreted")
def test_it_takes_what_simulate_many_returns_and_a_users_metric():
    many = simulate_many("rps", "random", 50, range(3), metrics={"$own": lambda at: -at.stage})
    for given in (many, {"random": many}):
        (line,) = plot_runs(given, "regret").axes[0].lines
        np.testing.assert_allclose(line.get_ydata(), many.regret.mean(axis=0))
    (ax,) = plot_runs(many, "$own").axes
    np.testing.assert_allclose(ax.lines[0].get_ydata(), -many[0].checkpoints)
    assert (ax.get_ylabel(), ax.get_yscale()) == ("$own", "linear")


def test_two_calls_share_a_legend_and_no_colour(runs):
    ax = Figure().add_subplot()
    plot_runs({"a": runs, "b": runs}, learners=["b"], ax=ax)
    plot_runs({"c": runs}, ax=ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["b", "c"]
    assert len({line.get_color() for line in ax.lines}) == 2


def test_results_draw_the_chosen_learners_in_one_panel(invented):
    results = invented({"one": {"a": 1, "b": 2, "c": 3}}, "own")
    ax = Figure().add_subplot()
    results.plot("own", learners=["c", "a"], ax=ax)
    assert [(line.get_label(), line.get_ydata()[-1]) for line in ax.lines] == [
        ("a", pytest.approx(1)),
        ("c", pytest.approx(3)),
    ]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["c", "a"]


def test_a_figure_saves_with_truetype_fonts(runs):
    file = io.BytesIO()
    plot_runs(runs).savefig(file, format="pdf")
    assert b"/FontFile2" in file.getvalue()
    assert b"/Type3" not in file.getvalue()
