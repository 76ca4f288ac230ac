import io

import numpy as np
import pytest
from matplotlib.figure import Figure

from anon_games_bench.pictures.trajectories import plot_trajectory
from anon_games_env import PolymatrixGame, ResourceGame, Role, integrate, make_game


def short_path(game, **options):
    return integrate(game, "br", duration=1, step=0.1, points=5, **options)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_each_player_starts_at_the_corner_named_for_its_action():
    (axes,) = plot_trajectory(short_path(make_game("rps", 3), start=np.eye(3))).axes
    names = {text.get_text(): np.array(text.get_position()) for text in axes.texts}
    for line, name in zip(axes.lines, ["rock", "paper", "scissors"], strict=False):
        assert line.get_xydata()[0] == pytest.approx(names[name], abs=0.06)


def test_other_games_are_drawn_over_time():
    path = short_path(make_game("random-general"))
    figure = plot_trajectory(path, players=[2])
    drawn = np.array([line.get_ydata() for line in figure.axes[0].lines])
    assert np.array_equal(drawn.T, path.strategies[:, 2])
    assert legend(figure) == ["0", "1"]


def test_a_picture_says_what_it_leaves_out():
    figure = plot_trajectory(short_path(make_game("coordination", 30, num_actions=40)))
    assert "10 of 30 players" in figure.axes[0].get_title()
    assert "10 of 40 actions" in figure.axes[0].get_ylabel()
    assert "39" in legend(figure)


@pytest.mark.parametrize("simplex", [True, False])
def test_names_stay_text(simplex):
    names = ["$\\broken{$", "_hidden", "a/b"]
    game = PolymatrixGame(np.eye(3), 2, action_names=names, name="$x^$")
    figure = plot_trajectory(short_path(game), simplex=simplex)
    figure.savefig(io.BytesIO(), format="png")  # Read as mathematics, these would raise.
    shown = [text.get_text() for text in figure.axes[0].texts] if simplex else legend(figure)
    assert shown == names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"simplex": True}, "needs 3 actions"),
        ({"players": [4]}, "at most 3"),
        ({"players": 2}, "must list"),
        ({"player": [0]}, "Did you mean 'players'"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        plot_trajectory(short_path(make_game("el-farol")), **options)


def test_roles_are_drawn_one_at_a_time_with_their_own_actions():
    roles = [Role(2, [[0], [1]], action_names=["out", "in"]), Role(1, [[0], [1], [2], [3]])]
    path = short_path(ResourceGame([lambda load: 3 - load], roles))
    assert legend(plot_trajectory(path)) == ["out", "in"]
    assert legend(plot_trajectory(path, players=[2])) == ["0", "1", "2", "3"]
    with pytest.raises(ValueError, match="a role at a time"):
        plot_trajectory(path, players=[1, 2])


def test_it_draws_on_the_axes_given():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plot_trajectory(short_path("rps"), ax=right) is figure
    assert (len(left.lines), len(right.get_legend().get_texts())) == (0, 7)
