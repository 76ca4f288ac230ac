"""One picture of a large study: each learner's rank in each game."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure


def plot_ranks(ranking: pd.DataFrame, learners: Sequence[str], title: str) -> Figure:
    """Draw a grid of ranks, with a row for each of `learners` and a column for each game."""
    names = ranking["game"] + ", N=" + ranking["num_players"].astype(str)
    games = list(names.unique())
    grid = ranking.assign(name=names).pivot(index="learner", columns="name", values="rank")
    ranks = grid.reindex(index=list(learners), columns=games).to_numpy(float)
    last = np.nanmax(ranks)

    width = max(6, 0.32 * len(games) + 0.09 * max(map(len, learners)) + 1.5)
    height = 0.3 * len(learners) + 0.06 * max(map(len, games)) + 1
    figure = Figure(figsize=(width, height), layout="constrained")
    ax = figure.add_subplot()
    ax.imshow(ranks, cmap="Blues_r", vmin=1, vmax=1.2 * last, aspect="auto")
    for (row, column), rank in np.ndenumerate(ranks):
        text, colour = (
            "–" if np.isnan(rank) else f"{rank:.0f}",
            "white" if rank <= last / 2 else "k",
        )
        ax.text(column, row, text, color=colour, ha="center", va="center", size=8, in_layout=False)
    slanted: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(games)), games, parse_math=False, size=9, **slanted)
    ax.set_yticks(range(len(learners)), learners, parse_math=False, size=9)
    ax.set_title(title)
    return figure
