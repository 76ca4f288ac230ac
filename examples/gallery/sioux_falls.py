"""Sioux Falls: 3,606 drivers learn their routes, and come near the published equilibrium.

Get SiouxFalls_net.tntp, with its _trips, _node and _flow files, from Transportation Networks for
Research (github.com/bstabler/TransportationNetworks). They are for academic research only.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from anon_games_agents import simulate
from anon_games_bench import plot_roads
from anon_games_env import read_flows, routing_game, solve

STAGES = 1000


def main(net, picture):
    net = net / "SiouxFalls_net.tntp" if net.is_dir() else net
    game = routing_game(net)
    published = read_flows(net.with_name(net.name.replace("_net", "_flow")), game)

    def error(flows):
        return 100 * np.abs(flows - published).sum(axis=-1) / published.sum()

    solved = error(game.expected_flows(solve(game)))
    run = simulate(game, "agg-fp", STAGES, seed=0, record=True, inertia=0.5)
    flows = game.flows(run.actions)  # stage, link
    stages = np.arange(1, STAGES + 1)
    learnt = np.array([flows[stage // 2 : stage].mean(axis=0) for stage in stages])
    print(f"Flow error: {solved:.2f}% from solve, {error(learnt[-1]):.2f}% from agg-fp")

    figure, (roads, curve) = plt.subplots(1, 2, figsize=(11, 5.6), layout="constrained")
    plot_roads(game, learnt[-1], ax=roads)
    roads.set_title(f"Traffic that {game.num_players:,} drivers learnt")
    curve.loglog(stages, error(learnt), label="agg-fp, mean of the latter half of play")
    curve.axhline(solved, color="black", linestyle="--", label="computed equilibrium")
    curve.set(xlabel="stage", ylabel="flow error (%)", title="Distance from the published flows")
    curve.yaxis.set_major_formatter("{x:g}")
    curve.legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("net", type=Path, help="the _net.tntp file, or the folder that holds it")
    parser.add_argument("picture", nargs="?", default="sioux_falls.png")
    main(**vars(parser.parse_args()))
