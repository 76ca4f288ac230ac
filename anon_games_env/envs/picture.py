"""The `rgb_array` picture: recent play beside each player's frequencies."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from anon_games_env.arrays import Floats, Ints
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.noise import pick

_SHOWN_PLAYERS = 100
_NAMED_ACTIONS = 10
_BAR_SAMPLES = (np.arange(200) + 0.5) / 200
_UNPLAYED = (0.94, 0.94, 0.94, 1.0)


def draw(
    game: AnonymousGame, title: str, stage: int, recent: deque[Sequence[int]], plays: Ints
) -> NDArray[np.uint8]:
    """Draw the `recent` joint actions, and the (N, n) `plays` of each action: (352, 640, 3)."""
    players = min(game.num_players, _SHOWN_PLAYERS)
    width = recent.maxlen or len(recent)
    # Index −1 is the colour of stages yet to be played.
    history = np.full((players, width), -1)
    bars = np.full((players, len(_BAR_SAMPLES)), -1)
    if recent:
        history[:, : len(recent)] = np.transpose([joint[:players] for joint in recent])
        bars[:] = [pick(row / stage, _BAR_SAMPLES) for row in plays[:players]]

    # A figure of its own leaves pyplot, and so the user's figures and backend, alone.
    figure = Figure((6.4, 3.52), dpi=100, facecolor="white")
    canvas = FigureCanvasAgg(figure)
    margins = {"left": 0.09, "right": 0.97, "top": 0.88, "bottom": 0.3, "wspace": 0.16}
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=[2, 1], gridspec_kw=margins)
    colours = np.vstack([_key(figure, game.action_names), _UNPLAYED])
    first = stage - len(recent) + 1
    _panel(left, colours[history], first - 0.5, first + width - 0.5)
    _panel(right, colours[bars], 0, 1)
    left.set(xlabel="stage", ylabel="player")
    if players < game.num_players:
        left.set_ylabel(f"first {players} of {game.num_players:,} players")
    for axis in (left.xaxis, left.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
    left.ticklabel_format(style="plain", useOffset=False)
    right.set(xlabel="frequencies this episode", xticks=[0, 0.5, 1], xticklabels=["0", "½", "1"])
    figure.suptitle(f"{_short(game.name, 40)}: {title}" if game.name else title, parse_math=False)
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba())[..., :3].copy()  # type: ignore[no-untyped-call]


def _panel(axes: Axes, image: Floats, start: float, end: float) -> None:
    """Show an image with a row for each player."""
    rows = len(image)
    axes.imshow(image, extent=(start, end, rows - 0.5, -0.5), aspect="auto", interpolation="none")
    if rows <= _SHOWN_PLAYERS // 4:
        axes.hlines(np.arange(1, rows) - 0.5, start, end, color="white")


def _key(figure: Figure, names: Sequence[str]) -> Floats:
    """Give each action a colour, and explain the colours at the foot of the figure."""
    if len(names) > _NAMED_ACTIONS:
        scale = ScalarMappable(Normalize(0, len(names) - 1), "viridis")
        bar = figure.add_axes((0.25, 0.08, 0.5, 0.04))
        figure.colorbar(scale, bar, orientation="horizontal", ticks=MaxNLocator(6, integer=True))
        figure.text(0.24, 0.1, "action", ha="right", va="center")
        return np.asarray(scale.to_rgba(np.arange(len(names))))
    colours = colormaps["tab10"](np.arange(len(names)))
    columns = min(len(names), 5)
    legend = figure.legend(
        [Patch(color=tuple(colour)) for colour in colours],
        [_short(name, 55 // columns) for name in names],
        loc="lower center",
        ncols=columns,
        frameon=False,
        handlelength=1,
        columnspacing=1,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return colours


def _short(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: width - 1]}…"
