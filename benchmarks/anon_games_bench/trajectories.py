"""Pictures of continuous-time trajectories."""

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from anon_games_bench.analysis.drawing import literal_legend
from anon_games_env import Trajectory, checks

_CORNERS = np.array([[0, 0], [1, 0], [0.5, math.sqrt(3) / 2]])
_COLOURS = 10  # In matplotlib's cycle, and so the most lines that a legend can tell apart.


@checks.suggests_keywords
def plot_trajectory(
    trajectory: Trajectory,
    *,
    players: Iterable[int] | None = None,
    simplex: bool | None = None,
    title: str | None = None,
) -> Figure:
    """Draw a trajectory, and return the figure for you to save.

    Parameters
    ----------
    trajectory : what `integrate` returns
    players : the indices of the players to draw; the first ten if left out
    simplex : bool
        Whether to draw on the simplex or over time. By default three actions get the simplex.
    title : str
    """
    if not isinstance(trajectory, Trajectory):
        raise ValueError(
            f"trajectory must be what integrate returns, not {type(trajectory).__name__}"
        )
    game = trajectory.game
    seats = _seats(players, game.num_players)
    if simplex is None:
        simplex = game.num_actions == 3
    if simplex and game.num_actions != 3:
        raise ValueError(f"the simplex needs 3 actions, but the game has {game.num_actions}")
    if title is None:
        some = f"{len(seats)} of " if len(seats) < game.num_players else ""
        where = f" on {game.name}" if game.name else ""
        title = f"{trajectory.dynamics} dynamics{where}, {some}{game.num_players:,} players"

    figure = Figure(figsize=(6.4, 4.8 if simplex else 3.8), layout="constrained")
    axes = figure.subplots()
    entries = (_on_simplex if simplex else _over_time)(axes, trajectory, seats)
    axes.set_title(title, parse_math=False, pad=18 if simplex else None)
    lines, labels = zip(*entries, strict=True)
    legend = literal_legend(figure, lines, labels, loc="outside right center", frameon=False)
    legend.set_title("" if simplex else "action")
    return figure


def _seats(players: Iterable[int] | None, total: int) -> list[int]:
    if players is None:
        return list(range(min(total, _COLOURS)))
    given = list(players) if isinstance(players, Iterable) else []
    if not given:
        raise ValueError(f"players must list one or more indices, not {players!r}")
    return list(dict.fromkeys(checks.integer(i, "a player's index", 0, total - 1) for i in given))


def _on_simplex(axes: Axes, trajectory: Trajectory, seats: list[int]) -> list[tuple[Line2D, str]]:
    """Draw a line for each player, and return the legend's entries."""
    game = trajectory.game
    axes.set(aspect="equal", ylim=(-0.08, 0.92))
    axes.set_axis_off()
    axes.fill(*_CORNERS.T, facecolor="none", edgecolor="0.6")
    for name, (x, y) in zip(game.action_names, _CORNERS, strict=True):
        axes.text(x, y + (0.04 if y else -0.05), name, ha="center", va="center", parse_math=False)
    paths = trajectory.strategies[:, seats] @ _CORNERS
    lines = [axes.plot(*path.T, linewidth=1.2)[0] for path in paths.swapaxes(0, 1)]
    entries = [(line, f"player {seat}") for line, seat in zip(lines, seats, strict=True)]
    marks = [(paths[0], "o", "white", "start"), (paths[-1], "o", "black", "end")]
    if game.equilibrium is not None:
        marks.insert(0, (game.equilibrium[seats] @ _CORNERS, "*", "gold", "equilibrium"))
    entries = entries if len(seats) <= _COLOURS else []
    for places, shape, fill, label in marks:
        size = 13 if shape == "*" else 4.5
        (mark,) = axes.plot(*places.T, shape, color="black", mfc=fill, markersize=size, mew=0.7)
        entries.append((mark, label))
    return entries


def _over_time(axes: Axes, trajectory: Trajectory, seats: list[int]) -> list[tuple[Line2D, str]]:
    """Draw the most played actions, in a colour each, and return the legend's entries."""
    game, times, strategies = trajectory.game, trajectory.times, trajectory.strategies[:, seats]
    shown = np.sort(np.argsort(-strategies.max(axis=(0, 1)), kind="stable")[:_COLOURS])
    entries = []
    for colour, action in enumerate(shown):
        lines = axes.plot(times, strategies[..., action], color=f"C{colour}", linewidth=1.2)
        entries.append((lines[0], game.action_names[action]))
    if game.equilibrium is not None:
        levels = np.unique(game.equilibrium[seats][:, shown])
        dotted = [axes.axhline(level, color="0.3", linestyle=":", lw=0.8) for level in levels]
        entries.append((dotted[0], "equilibrium"))
    some = (
        f" ({len(shown)} of {game.num_actions:,} actions)" if len(shown) < game.num_actions else ""
    )
    axes.set(xlabel="time", ylabel=f"probability{some}", xlim=(0, times[-1]))
    axes.set_ylim(bottom=-0.02)
    axes.spines[["top", "right"]].set_visible(False)
    return entries
