"""The results of a sweep. pandas, SciPy and matplotlib load when they are first needed."""

import functools
import io
import os
from collections import defaultdict
from typing import TYPE_CHECKING

from anon_games_bench.storage.folder import Folder
from anon_games_bench.storage.manifest import Manifest, read_manifest
from anon_games_bench.storage.outcomes import Missing, missing_runs, results_table
from anon_games_env import checks
from anon_games_env.files.cells import from_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_RUN = ["game", "num_players", "learner", "seed"]
_GAMES_NAMED = 3


class Results:
    """What `run_sweep` and `load_results` return.

    Attributes
    ----------
    manifest : dict
        The configuration, the games themselves, and the libraries' versions.
    missing : list of (game, num_players, learner, seed, status, detail)
        The runs that were "skipped" or that "failed", with the reason or the traceback.
    """

    def __init__(self, manifest: Manifest, csv: bytes, missing: list[Missing]) -> None:
        self.manifest, self._csv, self.missing = manifest, csv, missing

    @functools.cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each checkpoint of each finished run, and a column for each metric."""
        import pandas as pd

        kinds = {"game": str, "learner": str, "num_players": int, "seed": int, "stage": int}
        kinds |= dict.fromkeys(self.manifest["metrics"], float)
        try:
            table = pd.read_csv(
                io.BytesIO(self._csv),
                dtype=kinds,
                keep_default_na=False,  # A learner may be called "NA" or "None".
                na_values=[""],
                low_memory=False,
            )
        except ValueError as error:
            raise ValueError(f"results.csv is damaged: {error}") from None
        if lost := [column for column in kinds if column not in table]:
            raise ValueError(f"results.csv is damaged: it has no column {lost[0]!r}")
        for column in table.select_dtypes(exclude=["number", "bool"]):
            names = (name for name in table[column].unique() if isinstance(name, str))
            table[column] = table[column].replace({n: from_text(n) for n in names if n[0] == "'"})
        for column, known in (("game", self.games), ("learner", self.learners)):
            if strangers := set(table[column].unique()) - set(known):
                raise ValueError(f"results.csv is damaged: the manifest has no {strangers.pop()!r}")
        return table

    @property
    def learners(self) -> list[str]:
        """The learners' labels."""
        return [each["label"] for each in self.manifest["learners"]]

    @property
    def games(self) -> list[str]:
        """The games' labels. A game that was played at several sizes is here once."""
        return list(dict.fromkeys(each["label"] for each in self.manifest["games"]))

    @property
    def num_finished(self) -> int:
        """How many runs have rows in the table."""
        return (len(self._csv.splitlines()) - 1) // len(self.manifest["checkpoints"])

    def ranking(self, metric: str = "nash_conv", baseline: str | None = None) -> "pd.DataFrame":
        """Rank the learners in each game by their mean at the last stage, best first.

        `low` and `high` bound the mean's 95% interval. `difference`, with its own bounds and a
        `verdict`, is paired by seed, and is to the `baseline` learner or else to the best.
        """
        from anon_games_bench.analysis.ranking import rank_by_game

        return rank_by_game(self._final(metric, baseline), metric, baseline)

    def overall(self, metric: str = "nash_conv", baseline: str | None = None) -> "pd.DataFrame":
        """Rank the learners by the share of rivals that they beat, over the games that they ran."""
        from anon_games_bench.analysis.ranking import rank_overall

        return rank_overall(self._final(metric, baseline), metric, baseline)

    def plot(self, metric: str = "nash_conv", game: str | None = None) -> "Figure":
        """Draw a game's mean curves with 95% bands, in a panel for each number of players."""
        from anon_games_bench.analysis.curves import plot_table

        if game is None and len(self.games) > 1:
            raise ValueError(f"name the game to plot: one of {', '.join(map(repr, self.games))}")
        game = self.games[0] if game is None else checks.choice(game, "game", self.games)
        rows = self._measured(metric, self.table[self.table["game"] == game])
        return plot_table(rows, metric, self.learners)

    def notes(self) -> list[str]:
        """Say which runs have no results and why, in a line for each learner and cause."""
        groups: dict[tuple[str, str, str], list[Missing]] = defaultdict(list)
        for run in self.missing:
            # A reason for skipping varies with the game's size, so only errors are told apart.
            cause = run.reason if run.status == "failed" else ""
            groups[run.status, run.learner, cause.partition(":")[0]].append(run)
        notes = [_note(runs) for runs in groups.values()]
        runs = len(self.manifest["games"]) * len(self.learners) * len(self.manifest["seeds"])
        if (left := runs - self.num_finished - len(self.missing)) > 0:
            notes.append(f"not run yet: {left:,} of {runs:,}. Run the sweep again to finish it.")
        return notes

    def _final(self, metric: str, baseline: str | None) -> "pd.DataFrame":
        if baseline is not None:
            checks.choice(baseline, "learner", self.learners)
        last = self.table["stage"] == self.manifest["checkpoints"][-1]
        return self._measured(metric, self.table[last])

    def _measured(self, metric: str, rows: "pd.DataFrame") -> "pd.DataFrame":
        checks.choice(metric, "metric", self.manifest["metrics"])
        if rows.empty:
            raise ValueError(" ".join(["no run has finished.", *self.notes()]))
        if rows[metric].isna().all():
            others = [name for name in self.manifest["metrics"] if rows[name].notna().any()]
            raise ValueError(f"none of these runs has a {metric}. They have: {', '.join(others)}")
        return rows[[*_RUN, "stage", metric]].dropna()

    def __repr__(self) -> str:
        failed = sum(run.status == "failed" for run in self.missing)
        skipped = len(self.missing) - failed
        return f"Results(finished={self.num_finished}, skipped={skipped}, failed={failed})"


def load_results(path: str | os.PathLike[str]) -> Results:
    """Open a sweep's folder. If the sweep has not reached its end, this reads the runs so far."""
    folder = Folder(path)
    if not folder.manifest.is_file():
        problem = "has no manifest.json" if folder.path.is_dir() else "is not a folder"
        raise ValueError(f"{folder.path} {problem}, so it holds no sweep's results")
    manifest = read_manifest(folder.manifest)
    if folder.results.exists():
        return Results(manifest, folder.results.read_bytes(), folder.read_missing())
    outcomes = folder.read_outcomes(manifest)
    return Results(manifest, results_table(manifest, outcomes), missing_runs(manifest, outcomes))


def _note(runs: list[Missing]) -> str:
    games = list(dict.fromkeys(f"{run.game}, N={run.num_players}" for run in runs))
    more = f" and {len(games) - _GAMES_NAMED} more" if len(games) > _GAMES_NAMED else ""
    first, count = runs[0], f"{len(runs):,} run{'s' * (len(runs) > 1)}"
    where = "; ".join(games[:_GAMES_NAMED]) + more
    return f"{first.status}: {first.learner} on {where} ({count}): {first.reason}"
