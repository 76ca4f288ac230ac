"""`anon-games solve`."""

import itertools
import json
import sys

from anon_games_bench.cli.text import columns
from anon_games_bench.cli.words import parse_game
from anon_games_env import AnonymousGame, EquilibriumNotFoundError, nash_conv, solve
from anon_games_env.arrays import Floats

_MAX_COLUMNS = 10


def command(
    game: str, parameters: list[str], players: int | None, tolerance: float, as_json: bool
) -> int:
    """Print an equilibrium. If there is none within the tolerance, the status is 1."""
    built = parse_game(game, parameters, players)
    try:
        strategies = solve(built, tolerance=tolerance)
    except EquilibriumNotFoundError as error:
        print(f"anon-games: {error}", file=sys.stderr)
        return 1
    gap = float(nash_conv(built, strategies))
    if as_json:
        answer = {"action_names": built.action_names, "strategies": strategies.tolist()}
        print(json.dumps({**answer, "nash_conv": gap}))
    else:
        print(f"A Nash equilibrium of {game} (NashConv {gap:.2g})\n{_format(built, strategies)}")
    return 0


def _format(game: AnonymousGame, strategies: Floats) -> str:
    """Give a row to each stretch of players who play alike, or a column if actions are many."""
    rewards = (game.action_values(strategies) * strategies).sum(axis=1)
    rewards[abs(rewards) < 1e-9 * abs(game.payoffs).max()] = 0
    shown = [
        [*(f"{round(chance, 9):.6g}" for chance in strategy), f"{reward:.6g}"]
        for strategy, reward in zip(strategies, rewards, strict=True)
    ]
    rows = [["player", *game.action_names, "reward"]]
    for cells, stretch in itertools.groupby(range(game.num_players), shown.__getitem__):
        first, *rest = stretch
        rows.append([f"{first}-{rest[-1]}" if rest else str(first), *cells])
    turned = game.num_actions > max(_MAX_COLUMNS, len(rows))
    return columns(list(zip(*rows, strict=True)) if turned else rows)
