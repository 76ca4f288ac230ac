"""Learning curves: the mean over seeds, inside its 95% band."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from anon_games_bench.analysis.drawing import add_legend, line_style, panels
from anon_games_bench.analysis.metrics import TITLES, can_be_negative
from anon_games_bench.analysis.statistics import band
from anon_games_env import checks

if TYPE_CHECKING:
    from anon_games_agents import Run

_DEPTH = 1e-4  # A log axis goes this far below its top, and is linear from there down to 0.


def plot_runs(
    runs: "Mapping[str, Run | Sequence[Run]]", metric: str = "nash_conv", *, ax: Axes | None = None
) -> Figure:
    """Draw a metric against the stage: for each label, the mean of its runs and a 95% band.

    Parameters
    ----------
    runs : dict from a label to a list of `Run`
        The runs of one label must share their checkpoints. A single run has no band.
    metric : "nash_conv", "average_nash_conv", "distance", "q_error", "regret" or "reward"
    ax : matplotlib Axes, optional
        Where to draw, in place of a new figure.
    """
    from anon_games_agents.running.run import METRICS

    checks.choice(metric, "metric", METRICS)
    if not isinstance(runs, Mapping) or not runs:
        raise ValueError(f"runs must be a dict from a label to a list of runs, not {runs!r}")
    curves = {label: _samples(label, each, metric) for label, each in runs.items()}
    if ax is None:
        figure, (panel,) = panels(1)
        add_legend(figure, _draw(panel, curves, metric, list(curves)))
        return figure
    add_legend(ax, _draw(ax, curves, metric, list(curves)))
    owner = ax.figure.figure
    assert isinstance(owner, Figure)
    return owner


def plot_table(rows: pd.DataFrame, metric: str, learners: Sequence[str]) -> Figure:
    """Draw a results table, with a panel for each game and size."""
    games = rows.groupby(["game", "num_players"], sort=False)
    return plot_panels({f"{game}, N={n}": each for (game, n), each in games}, metric, learners)


def plot_panels(
    tables: Mapping[str, pd.DataFrame], metric: str, learners: Sequence[str], share: bool = False
) -> Figure:
    """Draw a titled panel for each table. A learner's place in `learners` fixes its line."""
    figure, axes = panels(len(tables))
    lines: dict[str, Line2D] = {}
    for ax, (title, rows) in zip(axes, tables.items(), strict=True):
        curves = {str(k): by_stage(runs, metric) for k, runs in rows.groupby("learner", sort=False)}
        lines |= _draw(ax, curves, metric, learners)
        ax.set_title(title, parse_math=False)
    if share:
        _scale(axes, metric)
    add_legend(figure, {label: lines[label] for label in learners if label in lines})
    return figure


def by_stage(runs: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Arrange one learner's rows as stages × seeds."""
    return runs.pivot(index="stage", columns="seed", values=metric)


def _samples(label: str, given: Any, metric: str) -> pd.DataFrame:
    from anon_games_agents import Run

    runs = list(given) if isinstance(given, Sequence) else [given]
    if not runs or not all(isinstance(run, Run) for run in runs):
        raise ValueError(f"{label!r} must have a list of runs from simulate or rollout")
    if not all(np.array_equal(run.checkpoints, runs[0].checkpoints) for run in runs):
        raise ValueError(f"the runs of {label!r} differ in their steps or checkpoints")
    samples = np.column_stack([getattr(run, metric) for run in runs])
    if np.isnan(samples).all():
        raise ValueError(f"the runs of {label!r} have no {metric}: leave them out, or plot another")
    return pd.DataFrame(samples, index=runs[0].checkpoints)


def _draw(
    ax: Axes, curves: Mapping[str, pd.DataFrame], metric: str, order: Sequence[str]
) -> dict[str, Line2D]:
    bands = {label: band(samples) for label, samples in curves.items()}
    lines = {}
    for label, curve in bands.items():
        stages, index = curves[label].index.to_numpy(), order.index(label)
        style, every = line_style(index), max(1, len(stages) // 6)
        (lines[label],) = ax.plot(stages, curve.mean, markevery=(index % every, every), **style)
        shade = 0.2 if len(bands) <= 5 else 0.08
        ax.fill_between(stages, curve.low, curve.high, color=style["color"], alpha=shade, lw=0)
    ax.set(xscale="log", xlabel="Stage", ylabel=TITLES.get(metric, metric))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.grid(alpha=0.25)
    _scale([ax], metric)
    return lines


def _scale(axes: Sequence[Axes], metric: str) -> None:
    """Give panels one vertical axis that fits their lines: a log axis, if the metric allows."""
    means = np.concatenate([np.asarray(line.get_ydata()) for ax in axes for line in ax.lines])
    bottom, top = np.nanmin(means), np.nanmax(means)
    if can_be_negative(metric) or top <= 0:
        return
    for ax in axes:
        if bottom > _DEPTH * top:
            ax.set(yscale="log", ylim=(bottom / 1.4, top * 1.4))
            digits = (
                (1, 2, 3, 4, 6) if top < 5 * bottom else (1, 2, 5) if top < 300 * bottom else (1,)
            )
            ax.yaxis.set_major_locator(LogLocator(subs=digits, numticks=12))
            ax.yaxis.set_minor_locator(NullLocator())
        else:
            linear = 10 ** np.floor(np.log10(_DEPTH * top))
            ax.set_yscale("symlog", linthresh=linear, linscale=0.5)
            ax.set_ylim(-0.2 * linear, top * 1.4)
        ax.yaxis.set_major_formatter("{x:g}")
