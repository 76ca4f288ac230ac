"""Learning curves: the mean over seeds, inside its 95% band."""

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from anon_games_bench.analysis.drawing import add_legend, line_style, panels
from anon_games_bench.analysis.metrics import TITLES, can_be_negative
from anon_games_bench.analysis.statistics import student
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
        bottoms, tops = zip(*(ax.get_ylim() for ax in axes), strict=True)
        for ax in axes:
            ax.set_ylim(min(bottoms), max(tops))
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
    bands = {label: student(samples) for label, samples in curves.items()}
    lines = {}
    for label, band in bands.items():
        stages, index = curves[label].index.to_numpy(), order.index(label)
        style, every = line_style(index), max(1, len(stages) // 6)
        (lines[label],) = ax.plot(stages, band.mean, markevery=(index % every, every), **style)
        shade = 0.2 if len(bands) <= 5 else 0.08
        ax.fill_between(stages, band.low, band.high, color=style["color"], alpha=shade, lw=0)
    ax.set(xscale="log", xlabel="Stage", ylabel=TITLES.get(metric, metric))
    ax.grid(alpha=0.25)

    means = np.concatenate([band.mean for band in bands.values()])
    bottom, top = np.nanmin(means), np.nanmax(means)
    if not can_be_negative(metric) and top > 0:
        if bottom > _DEPTH * top:
            ax.set(yscale="log", ylim=(bottom / 1.4, top * 1.4))
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter(functools.partial(_minor_label, ax))
        else:
            linear = 10 ** np.floor(np.log10(_DEPTH * top))
            ax.set_yscale("symlog", linthresh=linear, linscale=0.5)
            ax.set_ylim(-0.2 * linear, top * 1.4)
    return lines


def _minor_label(ax: Axes, value: float, position: int | None) -> str:
    """Label more of a log axis's ticks the shorter it is."""
    bottom, top = ax.get_ylim()
    digits = "23456789" if top < 6 * bottom else "25" if top < 500 * bottom else ""
    return f"{value:g}" if f"{value:.0e}"[0] in digits else ""
