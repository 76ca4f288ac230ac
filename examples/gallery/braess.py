"""Braess's paradox: drivers who learn make everyone slower when a shortcut opens.

The curves are means over 20 seeds, and the bands hold the middle 80% of them.
Usage: python braess.py [PICTURE]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from anon_games_agents import simulate_many
from anon_games_bench import plot_roads
from anon_games_env import make_game

STAGES, SEEDS = 400, range(20)
START = [0, 1] * 30  # Half of the drivers on each of the two old routes, which is the optimum.
INERTIA = 0.95  # The chance that a driver keeps its route. With 0, all switch at once, for ever.


def main(picture="braess.png"):
    figure, (curves, *maps) = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
    for shortcut, ax in zip((False, True), maps, strict=True):
        game = make_game("braess", num_players=60, shortcut=shortcut)
        runs = simulate_many(
            game, "agg-fp", STAGES, SEEDS, record=True, initial_actions=START, inertia=INERTIA
        )
        actions = np.array([run.actions for run in runs])  # seed, stage, driver
        times = -game.mean_rewards(actions).mean(axis=2)
        label = "with the shortcut" if shortcut else "without the shortcut"
        print(f"Mean travel time {label}: {times[:, STAGES // 2 :].mean():.1f}")

        stages = np.arange(1, STAGES + 1)
        curves.plot(stages, times.mean(axis=0), label=label)
        curves.fill_between(stages, *np.percentile(times, [10, 90], axis=0), alpha=0.2)
        plot_roads(game, game.flows(actions[:, STAGES // 2 :]).mean(axis=(0, 1)), ax=ax, most=4)
        ax.set_title(f"The shortcut from 3 to 4 is {'open' if shortcut else 'closed'}")
    curves.set(xlabel="stage", ylabel="mean travel time", title="Driving from node 1 to node 2")
    curves.legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
