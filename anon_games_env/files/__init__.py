"""Game files: our own JSON, payoff matrices, Gambit's .nfg and GameTracer's .gam."""

from anon_games_env.files.json_format import game_from_dict, game_to_dict
from anon_games_env.files.storage import EXTENSIONS, GameFileError, load_game, save_game

__all__ = [
    "EXTENSIONS",
    "GameFileError",
    "game_from_dict",
    "game_to_dict",
    "load_game",
    "save_game",
]
