"""Stable-Baselines3 through SuperSuit: one PPO policy plays every seat of two games."""

import supersuit
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed

from anon_games_env import parallel_env


def vectorise(env, num_games=2):
    seats = supersuit.pettingzoo_env_to_vec_env_v1(env)
    return supersuit.concat_vec_envs_v1(seats, num_games, base_class="stable_baselines3")


def train(envs, steps=4_096, callback=None):
    # SuperSuit's wrapper fails on PPO(seed=...), so seed the games through the class that it wraps.
    envs.venv.reset(seed=0)
    set_random_seed(0)
    return PPO("MlpPolicy", envs, n_steps=128, device="cpu").learn(steps, callback)


if __name__ == "__main__":
    envs = vectorise(parallel_env("rps"))
    model = train(envs)
    opening = model.policy.get_distribution(model.policy.obs_to_tensor(envs.reset()[0])[0])
    print("The policy's first move:", opening.distribution.probs[0].detach().numpy().round(2))
