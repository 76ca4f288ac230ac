"""Give each learner's NashConv as a multiple of ts-agg-fp's. Run it with the study's folder.

A multiple is the geometric mean, over the games that the learner ran, of the ratio of the two
means over seeds. Its 95% interval is a percentile bootstrap over the seeds, the same for both.
"""

import sys

import numpy as np
from scipy import stats

from anon_games_bench import load_results

METRIC, BASELINE = "average_nash_conv", "ts-agg-fp"
GAME = ["game", "num_players"]

results = load_results(sys.argv[1:])
final = results.table.query("stage == stage.max()")
values = final.pivot(index=["learner", *GAME], columns="seed", values=METRIC)
means = values.mean(axis=1)
# As in Results.gaps, a mean of 0 counts as a tenth of the game's smallest other mean.
floors = means[means > 1e-12].groupby(GAME).min() / 10


def multiple(own, baseline, floor):
    """Take two arrays of (games, seeds), and each game's floor."""
    logs = [np.log(np.maximum(each.mean(axis=1), floor)) for each in (own, baseline)]
    return np.exp(np.mean(logs[0] - logs[1]))


def estimate(learner):
    """Give the multiple, its bounds and the number of games."""
    games = values.loc[learner].index
    own, baseline = (values.loc[name].loc[games].to_numpy() for name in (learner, BASELINE))
    floor = floors.loc[games].to_numpy()
    low, high = stats.bootstrap(
        (np.arange(own.shape[1]),),
        lambda seeds: multiple(own[:, seeds], baseline[:, seeds], floor),
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return multiple(own, baseline, floor), low, high, len(games)


for (mean, low, high, games), learner in sorted((estimate(x), x) for x in results.learners):
    print(f"{learner:24} {mean:6.3g} ({low:.3g} to {high:.3g}), {games} games")
