"""The adapter alone; tests/pipelines runs it under Tianshou."""

import numpy as np
import pytest

from anon_games_env import UniformNoise, make_game, tianshou_env


def test_a_stage_of_the_second_game_worked_out_on_paper():
    env = tianshou_env(make_game("rps", 2, noise=None), 1, "actions", "ansi", num_games=2)
    assert len(env.reset()[0]) == len(env) == 4
    seen, rewards, terminated, truncated, _ = env.step(np.array([0, 1]), np.array([2, 3]))
    assert [(row["agent_id"], *row["obs"]) for row in seen] == [
        ("player_0", 0, 1),
        ("player_1", 1, 0),
    ]
    assert rewards.tolist() == [[-1, 1], [-1, 1]]
    assert (terminated.tolist(), truncated.tolist()) == ([False] * 2, [True] * 2)
    assert [frame[:7] for frame in env.render()] == ["stage 0", "stage 1"]


def test_seeds_give_each_game_its_own_noise():
    env, rewards = tianshou_env(make_game("rps", 2, noise=UniformNoise()), num_games=2), []
    for seed in (0, 1, 0):
        env.seed(seed)
        env.reset()
        rewards.append(env.step([0] * 4)[1])
    assert len(np.unique(rewards[:2])) == 8
    assert np.array_equal(rewards[0], rewards[2])


@pytest.mark.parametrize(
    ("actions", "rows", "message"),
    [
        ([0] * 3, [0, 1, 2], "multiple of 4 episodes"),
        ([0] * 4, [8, 9, 10, 11], "not whole games"),
        ([0] * 4, None, r"shape \(8,\)"),
        ([0] * 7 + [3], None, "player_3 action 3"),
    ],
)
def test_a_bad_step_changes_nothing(actions, rows, message):
    env = tianshou_env(max_cycles=2, num_games=2)
    env.reset()
    with pytest.raises(ValueError, match=message):
        env.step(actions, rows)
    assert not env.step([0] * 8)[3].any()
