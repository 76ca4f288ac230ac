"""AgileRL: independent PPO on two games. Needs `pip install agilerl peft`."""

from agilerl.algorithms import IPPO
from agilerl.training.train_multi_agent_on_policy import train_multi_agent_on_policy
from agilerl.utils.utils import make_multi_agent_vect_envs

from anon_games_env import parallel_env


def train(envs, steps=1_200):
    envs.reset(seed=0)
    learner = IPPO(
        observation_spaces=[envs.single_observation_space(name) for name in envs.agents],
        action_spaces=[envs.single_action_space(name) for name in envs.agents],
        agent_ids=envs.agents,
        learn_step=400,
    )
    population, _ = train_multi_agent_on_policy(
        envs, "anon_games", "IPPO", [learner], max_steps=steps, evo_steps=400, verbose=False
    )
    return population[0]


if __name__ == "__main__":
    envs = make_multi_agent_vect_envs(parallel_env, num_envs=2, game="rps")
    print("The players' total return in each evaluation:", train(envs).fitness)
