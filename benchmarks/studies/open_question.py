"""Does agg-FP converge, in games that are not polymatrix, where FP does not?

Both play 200 random table games of each size from the same first actions. A run counts as
converged if its NashConv is under the threshold at each of 20 checkpoints in its last nine tenths,
which a cycle that only passes near an equilibrium is not.
"""

import numpy as np
from scipy.stats import binomtest

from anon_games_agents import simulate
from anon_games_env import make_game

GAMES, STEPS, THRESHOLD = 200, 200_000, 0.02
LATE = np.geomspace(STEPS // 10, STEPS, 20).astype(int).tolist()


def converges(game, learner):
    """Tell whether the learner stays near an equilibrium."""
    return simulate(game, learner, STEPS, seed=0, checkpoints=LATE).nash_conv.max() < THRESHOLD


def share(happened):
    """Write a share with its 95% interval."""
    low, high = binomtest(int(happened.sum()), len(happened)).proportion_ci()
    return f"{happened.mean():.1%} ({low:.1%} to {high:.1%})"


print("| N | n | Both | Only `fp` | Only `agg-fp` | Neither | Its seeds |\n" + "|---" * 7 + "|")
for players, actions in [(3, 2), (4, 2), (3, 3), (4, 3)]:
    games = [
        make_game("random-general", players, num_actions=actions, seed=s) for s in range(GAMES)
    ]
    fp, agg = (np.array([converges(game, name) for game in games]) for name in ("fp", "agg-fp"))
    shares = map(share, [fp & agg, fp & ~agg, ~fp & agg, ~fp & ~agg])
    print(f"| {players} | {actions} |", " | ".join(shares), "|", *np.flatnonzero(~fp & agg), "|")
