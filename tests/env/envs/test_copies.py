"""What must hold for every form of the environment: copies, seeds, and fresh arrays."""

import copy
import pickle

import numpy as np
import pytest

import anon_games_env
from anon_games_env import UniformNoise, make_game

GAME = make_game("rps", 2, noise=UniformNoise())
EPISODE = 6


def parallel_stage(env):
    seen, rewards, *_ = env.step(dict.fromkeys(env.agents, 0))
    return list(seen.values()), list(rewards.values())


def aec_stage(env):
    env.step(0)
    env.step(0)
    return [env.observe(name) for name in env.possible_agents], list(env.rewards.values())


def single_agent_stage(env):
    seen, reward, *_ = env.step(0)
    return [seen], [reward]


def vector_stage(env):
    seen, rewards, *_ = env.step([0, 0])
    return list(seen), rewards.tolist()


def tianshou_stage(env):
    seen, rewards, *_ = env.step([0, 0])
    return [row["obs"] for row in seen], rewards[0].tolist()


STAGES = {
    "parallel_env": parallel_stage,
    "env": aec_stage,
    "single_agent_env": single_agent_stage,
    "vector_env": vector_stage,
    "tianshou_env": tianshou_stage,
}
every_form = pytest.mark.parametrize("form", STAGES)
every_copy = pytest.mark.parametrize(
    "clone",
    [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))],
    ids=["deepcopy", "pickle"],
)


def build(form):
    return getattr(anon_games_env, form)(GAME, EPISODE)


def rewards(form, env, stages=EPISODE):
    return tuple(reward for _ in range(stages) for reward in STAGES[form](env)[1])


@every_form
@every_copy
@pytest.mark.parametrize("before", ["nothing", "a reset", "a seeded reset"])
def test_copies_draw_their_own_noise(form, clone, before):
    env = build(form)
    if before != "nothing":
        env.reset(seed=0 if "seeded" in before else None)
    envs = [clone(env), clone(env), env]
    for each in envs:
        each.reset()
    assert len({rewards(form, each) for each in envs}) == 3


@every_form
@every_copy
def test_a_copy_finishes_the_episode_and_leaves_the_original_alone(form, clone):
    env, uncopied = build(form), build(form)
    for each in (env, uncopied):
        each.reset(seed=0)
        rewards(form, each, 2)
    twin = clone(env)
    assert rewards(form, twin, 4) == rewards(form, env, 4) == rewards(form, uncopied, 4)
    for each in (env, uncopied, twin):
        each.reset()
    assert rewards(form, env) == rewards(form, uncopied) != rewards(form, twin)


@every_form
@every_copy
def test_a_seed_decides_every_later_episode_of_a_copy(form, clone):
    env = build(form)
    env.reset()
    runs = []
    for each in (clone(env), env):
        each.reset(seed=np.int64(5))
        first = rewards(form, each)
        each.reset()
        runs.append((first, rewards(form, each)))
    assert runs[0] == runs[1]
    assert runs[0][0] != runs[0][1]


@every_form
def test_no_two_observations_share_memory(form):
    env = build(form)
    env.reset(seed=0)
    kept = []
    for _ in range(EPISODE):
        for observation in STAGES[form](env)[0]:
            assert observation.sum() == 2
            observation[:] = len(kept) + 10
            kept.append(observation)
    env.reset()
    assert [set(observation) for observation in kept] == [{i + 10} for i in range(len(kept))]


@every_form
def test_a_bad_seed_or_keyword(form):
    env = build(form)
    with pytest.raises(ValueError, match="seed must be at least 0"):
        env.reset(seed=-1)
    with pytest.raises(RuntimeError, match=r"call reset\(\)"):
        STAGES[form](env)
    with pytest.raises(ValueError, match="Did you mean 'max_cycles'"):
        getattr(anon_games_env, form)(max_cycle=3)
