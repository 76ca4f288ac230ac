"""A tournament in weighted rock-paper-scissors: which learner to pick, given the others'.

Usage: python tournament.py [PICTURE]
"""

import sys

from anon_games_bench import run_tournament

LEARNERS = ["tt-agg-fp", "ls-agg-fp", "exp3"]


def study(seeds=20, steps=2000):
    """Play all 15 ways to share four seats among the learners."""
    return run_tournament("weighted-rps", LEARNERS, num_players=4, seeds=seeds, steps=steps)


if __name__ == "__main__":
    result = study()
    for name in ("rewards", "invasions", "equilibrium"):
        print(f"{name}:\n{getattr(result, name).round(3).to_string(index=False)}\n")
    result.plot().savefig(sys.argv[1] if len(sys.argv) > 1 else "tournament.png", dpi=120)
