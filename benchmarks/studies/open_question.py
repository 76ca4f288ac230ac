"""Look for games, not polymatrix, where agg-FP converges and FP does not.

Both play 200 random table games of each size from the same first actions. A run has converged if
its NashConv is under the threshold at each of 20 checkpoints in its last nine tenths, which a cycle
that only passes near an equilibrium is not. If one learner alone has, both run again for longer.
"""

import numpy as np
from scipy.stats import binomtest

from anon_games_agents import simulate
from anon_games_env import make_game

GAMES, SHORT, LONG, THRESHOLD = 200, 200_000, 3_000_000, 0.02


def converged(game, steps):
    """Tell whether `fp`, and whether `agg-fp`, stays near an equilibrium."""
    late = np.geomspace(steps // 10, steps, 20).astype(int)
    runs = (simulate(game, name, steps, seed=0, checkpoints=late) for name in ("fp", "agg-fp"))
    fp, agg = (run.nash_conv.max() < THRESHOLD for run in runs)
    return converged(game, LONG) if fp != agg and steps < LONG else (fp, agg)


def share(happened):
    """Write a share with its 95% interval."""
    low, high = binomtest(int(happened.sum()), len(happened)).proportion_ci()
    return f"{happened.mean():.1%} ({100 * low:.1f} to {100 * high:.1f})"


print("| N | n | Both | Only `fp` | Only `agg-fp` | Neither |\n" + "|---" * 6 + "|")
for players, n in [(3, 2), (4, 2), (3, 3), (4, 3)]:
    games = (make_game("random-general", players, num_actions=n, seed=s) for s in range(GAMES))
    fp, agg = np.transpose([converged(game, SHORT) for game in games])
    shares = map(share, [fp & agg, fp & ~agg, ~fp & agg, ~fp & ~agg])
    print(f"| {players} | {n} |", " | ".join(shares), "|")
