"""Tianshou: independent DQN, with a network for each player."""

import logging

from tianshou.algorithm import DQN, MultiAgentOffPolicyAlgorithm
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

from anon_games_env import tianshou_env


def dqn(env):
    net = Net(
        state_shape=env.observation_space.shape, action_shape=env.action_space.n, hidden_sizes=[32]
    )
    # Within a multi-agent algorithm, Tianshou reads eps_inference even while it trains.
    policy = DiscreteQLearningPolicy(model=net, action_space=env.action_space, eps_inference=0.3)
    return DQN(policy=policy, optim=AdamOptimizerFactory(lr=1e-2), gamma=0.5, target_update_freq=20)


def train(env, stages=300):
    env.seed(0)
    learners = MultiAgentOffPolicyAlgorithm(algorithms=[dqn(env) for _ in env.agents], env=env)
    buffer = VectorReplayBuffer(stages * len(env), buffer_num=len(env))
    settings = OffPolicyTrainerParams(
        training_collector=Collector(learners, env, buffer, exploration_noise=True),
        max_epochs=1,
        epoch_num_steps=stages * len(env),
        collection_step_num_env_steps=10 * len(env),
        update_step_num_gradient_steps_per_sample=0.1,
        batch_size=128,
        show_progress=False,
        verbose=False,
    )
    learners.run_training(settings)
    return learners, buffer


if __name__ == "__main__":
    # Tianshou warns at every episode that it flattens the players' returns for its statistics.
    logging.getLogger("tianshou.data.stats").setLevel(logging.ERROR)
    env = tianshou_env("rps", num_games=2)
    learners, _ = train(env)
    # Tianshou counts each player's episode: len(env) of them are one episode of every game.
    result = Collector(learners, env).collect(n_episode=len(env), reset_before_collect=True)
    print("Return of each player in greedy play:", result.returns.mean(axis=0))
