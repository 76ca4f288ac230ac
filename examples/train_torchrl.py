"""TorchRL: independent PPO, with a network for each player."""

import torch
from tensordict.nn import TensorDictModule
from torchrl.collectors import Collector
from torchrl.envs import PettingZooWrapper
from torchrl.modules import MultiAgentMLP, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss

from anon_games_env import parallel_env

# TorchRL groups agents by the prefix of their names, so all are under "player".
KEYS = {key: ("player", key) for key in ("action", "reward", "done", "terminated", "value")}


def network(env, outputs, key):
    players, inputs = env.observation_spec["player", "observation"].shape
    mlp = MultiAgentMLP(inputs, outputs, players, centralized=False, share_params=False, depth=1)
    return TensorDictModule(mlp, [("player", "observation")], [("player", key)])


def train(game_env, batches=5, stages=200):
    """Yield each batch of stages, after learning from it."""
    env = PettingZooWrapper(game_env, categorical_actions=True, return_state=True, seed=0)
    policy = ProbabilisticActor(
        network(env, game_env.game.num_actions, "logits"),
        in_keys={"logits": ("player", "logits")},
        out_keys=[KEYS["action"]],
        distribution_class=torch.distributions.Categorical,
        return_log_prob=True,
    )
    ppo = ClipPPOLoss(policy, network(env, 1, "value"))
    ppo.set_keys(**KEYS)
    ppo.make_value_estimator(gamma=0.9, lmbda=0.9)
    optimiser = torch.optim.Adam(ppo.parameters(), lr=3e-3)

    for batch in Collector(env, policy, frames_per_batch=stages, total_frames=batches * stages):
        with torch.no_grad():
            ppo.value_estimator(batch)
        for _ in range(4):
            losses = ppo(batch)
            optimiser.zero_grad()
            (losses["loss_objective"] + losses["loss_critic"] + losses["loss_entropy"]).backward()
            optimiser.step()
        yield batch


if __name__ == "__main__":
    for batch in train(parallel_env("rps")):
        rewards = batch["next", "player", "reward"].mean(dim=0).flatten()
        print("Mean reward of each player:", rewards.numpy().round(2))
