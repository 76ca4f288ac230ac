"""Pictures of continuous-time trajectories."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from anon_games_bench.pictures.drawing import figure_of, literal_legend
from anon_games_env import AnonymousGame, Trajectory
from anon_games_env.toolkit import checks

_CORNERS = np.array([[0, 0], [1, 0], [0.5, math.sqrt(3) / 2]])
_COLOURS = 10  # In matplotlib's cycle, and so the most lines that a legend can tell apart.


@checks.suggests_keywords
def plot_trajectory(
    trajectory: Trajectory,
    *,
    players: Iterable[int] | None = None,
    simplex: bool | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a trajectory, and return the figure for you to save.

    Parameters
    ----------
    trajectory : what `integrate` returns
    players : list of int, optional
        The players to draw, who must have one role. The default is the first role's first ten.
    simplex : bool, optional
        Whether to draw on the simplex or over time. By default three actions get the simplex.
    title : str, optional
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib Figure

    Examples
    --------
    >>> from anon_games_env import integrate
    >>> path = integrate("rps", "br", start=[1, 0, 0], duration=1, step=0.1, points=11)
    >>> plot_trajectory(path).axes[0].get_title()
    'br dynamics on rps, 4 players'
    """
    if not isinstance(trajectory, Trajectory):
        raise ValueError(
            f"trajectory must be what integrate returns, not {type(trajectory).__name__}"
        )
    game = trajectory.game
    seats = _seats(players, game)
    actions = len(game.action_names_of(seats[0]))
    if simplex is None:
        simplex = actions == 3
    if simplex and actions != 3:
        raise ValueError(f"the simplex needs 3 actions, but the game has {actions}")
    if title is None:
        some = f"{len(seats)} of " if len(seats) < game.num_players else ""
        where = f" on {game.name}" if game.name else ""
        title = f"{trajectory.dynamics} dynamics{where}, {some}{game.num_players:,} players"

    size = (6.4, 4.8 if simplex else 3.8)
    axes = Figure(figsize=size, layout="constrained").subplots() if ax is None else ax
    figure = figure_of(axes)
    entries = (_on_simplex if simplex else _over_time)(axes, trajectory, seats)
    axes.set_title(title, parse_math=False, pad=18 if simplex else None)
    lines, labels = zip(*entries, strict=True)
    owner, place = (figure, "outside right center") if ax is None else (ax, "best")
    legend = literal_legend(owner, lines, labels, loc=place, frameon=False)
    legend.set_title("" if simplex else "action")
    return figure


def _seats(players: Iterable[int] | None, game: AnonymousGame) -> list[int]:
    if players is None:
        return list(game.layout.roles[0].seats[:_COLOURS])
    given = list(players) if isinstance(players, Iterable) else []
    if not given:
        raise ValueError(f"players must list one or more indices, not {players!r}")
    last = game.num_players - 1
    seats = list(dict.fromkeys(checks.integer(i, "a player's index", 0, last) for i in given))
    if np.ptp(game.layout.role_of[seats]):
        raise ValueError("players of different roles have different actions: draw a role at a time")
    return seats


def _on_simplex(axes: Axes, trajectory: Trajectory, seats: list[int]) -> list[tuple[Line2D, str]]:
    """Draw a line for each player, and return the legend's entries."""
    game = trajectory.game
    axes.set(aspect="equal", ylim=(-0.08, 0.92))
    axes.set_axis_off()
    axes.fill(*_CORNERS.T, facecolor="none", edgecolor="0.6")
    for name, (x, y) in zip(game.action_names_of(seats[0]), _CORNERS, strict=True):
        axes.text(x, y + (0.04 if y else -0.05), name, ha="center", va="center", parse_math=False)
    paths = trajectory.strategies[:, seats, :3] @ _CORNERS
    lines = [axes.plot(*path.T, linewidth=1.2)[0] for path in paths.swapaxes(0, 1)]
    entries = [(line, f"player {seat}") for line, seat in zip(lines, seats, strict=True)]
    marks = [(paths[0], "o", "white", "start"), (paths[-1], "o", "black", "end")]
    if game.equilibrium is not None:
        marks.insert(0, (game.equilibrium[seats, :3] @ _CORNERS, "*", "gold", "equilibrium"))
    entries = entries if len(seats) <= _COLOURS else []
    for places, shape, fill, label in marks:
        size = 13 if shape == "*" else 4.5
        (mark,) = axes.plot(*places.T, shape, color="black", mfc=fill, markersize=size, mew=0.7)
        entries.append((mark, label))
    return entries


def _over_time(axes: Axes, trajectory: Trajectory, seats: list[int]) -> list[tuple[Line2D, str]]:
    """Draw the most played actions, in a colour each, and return the legend's entries."""
    game, times = trajectory.game, trajectory.times
    names = game.action_names_of(seats[0])
    strategies = trajectory.strategies[:, seats, : len(names)]
    shown = np.sort(np.argsort(-strategies.max(axis=(0, 1)), kind="stable")[:_COLOURS])
    entries = []
    for colour, action in enumerate(shown):
        lines = axes.plot(times, strategies[..., action], color=f"C{colour}", linewidth=1.2)
        entries.append((lines[0], names[action]))
    if game.equilibrium is not None:
        levels = np.unique(game.equilibrium[seats][:, shown])
        dotted = [axes.axhline(level, color="0.3", linestyle=":", lw=0.8) for level in levels]
        entries.append((dotted[0], "equilibrium"))
    some = f" ({len(shown)} of {len(names):,} actions)" if len(shown) < len(names) else ""
    axes.set(xlabel="time", ylabel=f"probability{some}", xlim=(0, times[-1]))
    axes.set_ylim(bottom=-0.02)
    axes.spines[["top", "right"]].set_visible(False)
    return entries
