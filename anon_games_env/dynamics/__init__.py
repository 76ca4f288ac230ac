"""Learning in continuous time."""

from anon_games_env.dynamics.registry import DYNAMICS, integrate
from anon_games_env.dynamics.trajectory import Trajectory

__all__ = ["DYNAMICS", "Trajectory", "integrate"]
