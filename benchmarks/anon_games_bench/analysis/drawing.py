"""What all figures share. None of it touches pyplot, and users' names are drawn as they are."""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from anon_games_env.files.atomic import write_atomically

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^v"
_PANELS_IN_A_ROW = 3


def line_style(index: int) -> dict[str, Any]:
    """Cross seven colours that colour-blind readers can tell apart with dashes and markers."""
    lap, colour = divmod(index, len(_COLOURS))
    return {
        "color": _COLOURS[colour],
        "linestyle": _DASHES[lap % len(_DASHES)],
        "linewidth": 1.6,
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4,
        "markerfacecolor": "white" if lap % 2 else _COLOURS[colour],
    }


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """Lay out a figure, with room for a legend on its right."""
    rows, columns = -(-count // _PANELS_IN_A_ROW), min(count, _PANELS_IN_A_ROW)
    figure = Figure(figsize=(4.6 * columns + 2.4, 4.2 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def add_legend(owner: Figure | Axes, lines: Mapping[str, Line2D]) -> None:
    """Name the lines: beside a figure's panels, or inside one."""
    options: dict[str, Any] = {"handlelength": 3, "fontsize": 9, "ncols": 1 + len(lines) // 21}
    if isinstance(owner, Figure):
        options |= {"loc": "outside right center", "frameon": False}
    literal_legend(owner, lines.values(), lines, **options)


def literal_legend(
    owner: Figure | Axes, lines: Iterable[Line2D], labels: Iterable[str], **options: Any
) -> Legend:
    """Draw a legend that shows each label as it is written."""
    # Labels go in afterwards, since a legend drops one that begins with an underscore.
    handles = list(lines)
    legend: Legend = owner.legend(handles, [" "] * len(handles), **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=str(label), parse_math=False)
    return legend


def save_png(figure: Figure, path: Path) -> None:
    """Write a figure in one step."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=120)
    write_atomically(path, image.getvalue())
