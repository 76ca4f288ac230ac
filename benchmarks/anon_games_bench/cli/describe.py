"""`anon-games describe`."""

import math

from anon_games_bench.cli.text import columns
from anon_games_bench.cli.words import parse_game
from anon_games_env import AnonymousGame, PolymatrixGame, TooLargeError

_MAX_LISTED = 8
_STRUCTURE = {
    "polymatrix": "is_polymatrix",
    "symmetric": "is_symmetric",
    "zero-sum": "is_zero_sum",
    "potential": "is_potential",
    "paper's guarantee": "has_guarantee",
}


def command(game: str, parameters: list[str], players: int | None) -> int:
    """Print a game's size, structure and noise."""
    built = parse_game(game, parameters, players)
    n, others = built.num_actions, built.num_players - 1
    form = "matrix" if isinstance(built, PolymatrixGame) else "table over counts"
    owner = "all players" if built.is_shared else "each player"
    log_count_vectors = math.lgamma(others + n) - math.lgamma(others + 1) - math.lgamma(n)
    rows = [
        ("players", f"{built.num_players:,}"),
        ("actions", f"{n:,}: {_some(list(built.action_names))}"),
        ("others' counts", _from_log10(log_count_vectors / math.log(10))),
        ("others' joint actions", _from_log10(others * math.log10(n))),
        ("payoffs", f"a {n} x {built.payoffs.shape[-1]} {form} for {owner}"),
        *((name, _answer(built, attribute)) for name, attribute in _STRUCTURE.items()),
        ("known equilibrium", _equilibrium(built)),
        ("noise", _noise(built)),
    ]
    if built.probabilities is not None:
        rows.append(("random payoffs", f"one of {len(built.realisations)}, drawn at each stage"))
    print(f"{built.name or game}\n{columns(rows)}")
    return 0


def _answer(game: AnonymousGame, attribute: str) -> str:
    try:
        return "yes" if getattr(game, attribute) else "no"
    except TooLargeError:
        return "too large to tell"


def _equilibrium(game: AnonymousGame) -> str:
    if game.equilibrium is None:
        return "none stored; anon-games solve finds one"
    if (game.equilibrium != game.equilibrium[0]).any():
        return "a strategy for each player"
    return f"all play {_some([f'{chance:.4g}' for chance in game.equilibrium[0]])}"


def _noise(game: AnonymousGame) -> str:
    if isinstance(game.noise, tuple):
        return _some([f"player {i}: {kind or 'none'}" for i, kind in enumerate(game.noise)])
    return str(game.noise or "none")


def _from_log10(digits: float) -> str:
    return f"{10**digits:,.0f}" if digits < 6 else f"about 10^{digits:.1f}"


def _some(items: list[str]) -> str:
    return ", ".join(items[:_MAX_LISTED] + ["..."] * (len(items) > _MAX_LISTED))
