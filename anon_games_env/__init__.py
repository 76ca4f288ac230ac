"""Repeated anonymous games, as PettingZoo and Gymnasium environments."""

from anon_games_env.agent import Agent, Seat
from anon_games_env.catalogue import GAMES, make_game
from anon_games_env.envs import *  # noqa: F403
from anon_games_env.games.base import AnonymousGame
from anon_games_env.games.counts import count_vectors
from anon_games_env.games.dense import NotAnonymousError, compact, from_dense, to_dense
from anon_games_env.games.metrics import nash_conv
from anon_games_env.games.noise import DiscreteNoise, GaussianNoise, Noise, UniformNoise
from anon_games_env.games.polymatrix import PolymatrixGame
from anon_games_env.games.table import TableGame
from anon_games_env.limits import TooLargeError

__all__ = [
    "GAMES",
    "Agent",
    "AnonymousGame",
    "DiscreteNoise",
    "GaussianNoise",
    "Noise",
    "NotAnonymousError",
    "PolymatrixGame",
    "Seat",
    "TableGame",
    "TooLargeError",
    "UniformNoise",
    "compact",
    "count_vectors",
    "from_dense",
    "make_game",
    "nash_conv",
    "to_dense",
]
