import subprocess
import sys

import gymnasium
import pettingzoo
import pytest
from gymnasium.utils.env_checker import check_env

from anon_games_env import GAMES, make_game


def test_gymnasium_imports_us_and_we_import_little():
    script = """
import sys, gymnasium
env = gymnasium.make("anon_games_env:AnonGames/RPS-v0")
env.reset()
env.step(0)
print(*sys.modules)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, check=True, text=True
    )
    heavy = {"anon_games_agents", "matplotlib", "numba", "pandas", "scipy", "tianshou", "torch"}
    assert not heavy & set(done.stdout.split())


@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_in_every_render_mode():
    check_env(gymnasium.make("AnonGames/WeightedRPS-v0").unwrapped)


def test_every_game_is_registered():
    ids = [name for name, spec in gymnasium.registry.items() if spec.namespace == "AnonGames"]
    assert [gymnasium.make(name).unwrapped.game for name in ids] == list(map(make_game, GAMES))


@pytest.mark.skipif(not hasattr(pettingzoo, "make"), reason="PettingZoo 1.26 has no registry")
@pytest.mark.parametrize(
    ("form", "base"), [("aec", pettingzoo.AECEnv), ("parallel", pettingzoo.ParallelEnv)]
)
def test_pettingzoos_registry(form, base):
    env = pettingzoo.make(form, "AnonGames/WeightedRPS-v0", max_cycles=7)
    assert isinstance(env, base)
    assert (env.game, env.unwrapped.max_cycles) == (make_game("weighted-rps"), 7)
