"""`anon-games report`."""

import re
from pathlib import Path

import pandas as pd

from anon_games_bench.analysis.drawing import save_png
from anon_games_bench.analysis.metrics import TITLES, higher_is_better
from anon_games_bench.analysis.overview import plot_ranks
from anon_games_bench.cli.text import columns, interval, number
from anon_games_bench.results import Results, load_results
from anon_games_bench.storage.tables import frame_to_csv
from anon_games_env.files.atomic import write_atomically


def command(folder: str, metric: str, baseline: str | None, out: str | None) -> int:
    """Print the rankings, and then write them beside the figures."""
    results = load_results(folder)
    ranking = results.ranking(metric, baseline)
    games = ranking.groupby(["game", "num_players"], sort=False)
    several = len(games) > 1 and games.size().max() > 1
    overall = results.overall(metric, baseline) if several else None
    target = Path(folder, "report", metric) if out is None else Path(out)
    target = target.expanduser()
    target.mkdir(parents=True, exist_ok=True)

    title, stage = TITLES.get(metric, metric), results.manifest["checkpoints"][-1]
    better = "higher" if higher_is_better(metric) else "lower"
    print(f"{title} at stage {stage:,}; {better} is better. Differences are paired by seed.")
    for (game, players), table in games:
        print(f"\n{game}, N={players}\n{_format(table, 'mean')}")
    if overall is not None:
        print(f"\nOverall: the share of rivals beaten, over {len(games)} games")
        print(_format(overall, "wins"))
    print("", *results.notes(), *_unmeasured(results, ranking, metric), sep="\n", flush=True)

    write_atomically(target / "ranking.csv", frame_to_csv(ranking))
    if overall is not None:
        write_atomically(target / "overall.csv", frame_to_csv(overall))
        ranks = plot_ranks(ranking, list(overall["learner"]), f"Rank by {title} (1 is best)")
        save_png(ranks, target / "overall.png")
    for game, name in _file_names(results.games).items():
        if (ranking["game"] == game).any():
            save_png(results.plot(metric, game), target / name)
    print(f"The figures and tables are in {target}")
    return 0


def _format(table: pd.DataFrame, value: str) -> str:
    counts = [name for name in ("games", "seeds") if name in table]
    versus = f"vs {table['versus'].iloc[0]}"
    rows = [["", "learner", *counts, value, "95% interval", versus, "95% interval", ""]]
    for row in table.to_dict("records"):
        own = [number(row["mean"]), interval(row["low"], row["high"])]
        bounds = interval(row["difference_low"], row["difference_high"], "+")
        gap = [number(row["difference"], "+"), bounds] if row["verdict"] else ["", ""]
        names = [row[key] for key in ("rank", "learner", *counts)]
        rows.append([*names, *own, *gap, row["verdict"]])
    return columns(rows, right=(0, *range(2, 3 + len(counts)), 4 + len(counts)))


def _unmeasured(results: Results, ranking: pd.DataFrame, metric: str) -> list[str]:
    """Name the games and learners that ran, but have no value of this metric."""
    notes = []
    for column in ("game", "learner"):
        ranked = set(ranking[column])
        if names := [name for name in results.table[column].unique() if name not in ranked]:
            notes.append(f"no {metric} for the {column}s: {', '.join(names)}")
    return notes


def _file_names(labels: list[str]) -> dict[str, str]:
    """Give each game a file name that is safe, and distinct where case is ignored too."""
    names, taken = {}, {"overall"}
    for place, label in enumerate(labels):
        stem = re.sub(r"[^\w.]+", "-", label)[:60].strip("-.") or "game"
        while stem.casefold() in taken:
            stem += f"-{place}"
        taken.add(stem.casefold())
        names[label] = f"{stem}.png"
    return names
