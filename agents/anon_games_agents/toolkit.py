"""All that the bench package takes from inside this one. It is not public."""

from anon_games_agents.compiled.fingerprint import names_in
from anon_games_agents.parts.schedules import as_schedule
from anon_games_agents.registry import needs_game
from anon_games_agents.running.plan import checkpoint_stages
from anon_games_agents.running.run import METRICS
from anon_games_agents.running.simulate import available_cores

__all__ = [
    "METRICS",
    "as_schedule",
    "available_cores",
    "checkpoint_stages",
    "names_in",
    "needs_game",
]
