"""Nash equilibria of anonymous games."""

from anon_games_env.equilibria.solver import EquilibriumNotFoundError, solve

__all__ = ["EquilibriumNotFoundError", "solve"]
