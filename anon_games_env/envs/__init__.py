"""The repeated game as PettingZoo and Gymnasium environments."""

from anon_games_env.envs.aec import AnonymousAECEnv as env
from anon_games_env.envs.parallel import AnonymousParallelEnv as parallel_env

__all__ = ["env", "parallel_env"]
