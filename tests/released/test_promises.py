"""What a release promised: its learners' actions for a seed, its signatures and its flags.

The JSON files beside this one were written by the released code. Add to them; never change them.
"""

import hashlib
import importlib
import inspect
import json
import re
from pathlib import Path

import numpy as np
import pytest

from anon_games_agents import simulate
from anon_games_bench.cli import main
from anon_games_env import GaussianNoise, TableGame, make_game


def frozen(name):
    return json.loads((Path(__file__).parent / name).read_text(encoding="utf-8"))


def play(case):
    if case["game"] == "random tables":
        tables = np.sin(np.arange(240.0) ** 2).reshape(2, 3, 4, 10).round(6)
        game = TableGame(tables, noise=GaussianNoise(), probabilities=[0.3, 0.7])
    else:
        game = make_game(case["game"], case["players"])
    run = simulate(game, case["learner"], case["steps"], case["seed"], True, **case["parameters"])
    metrics = ("nash_conv", "average_nash_conv", "distance", "q_error", "regret", "reward")
    digest = hashlib.sha256(run.actions.astype("<i8").tobytes()).hexdigest()[:16]
    return digest, [float(getattr(run, metric).sum()) for metric in metrics]


def cases():
    """Leave to the slow tests the runs that need a compiled loop of their own."""
    for case in frozen("runs.json"):
        is_common = case["learner"] == "tt-agg-fp" and "rps" in case["game"]
        marks = () if is_common else pytest.mark.slow
        yield pytest.param(case, marks=marks, id=f"{case['learner']}-{case['game']}")


@pytest.mark.parametrize("case", list(cases()))
def test_a_released_learner_keeps_its_actions_and_metrics(case):
    digest, metrics = play(case)
    assert digest == case["actions"]
    np.testing.assert_allclose(metrics, np.array(case["metrics"], float), rtol=1e-9, atol=1e-9)


def parameters(function):
    """List a signature as [name, kind, default], where a default of None means there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def test_released_calls_keep_their_meaning():
    for path, released in frozen("signatures.json").items():
        package, name, *member = re.split(r"\.(?!files\.)", path)
        value = importlib.import_module(package)
        assert name in value.__all__, path
        for attribute in (name, *member):
            value = getattr(value, attribute)
        if released is None:
            continue
        now = parameters(value)
        for place, (word, kind, default) in enumerate(released):
            (same,) = [p for p in now if p[0] == word]
            assert default in (None, same[2]), (path, word)
            if kind == "POSITIONAL_OR_KEYWORD":
                assert now[place][:2] == [word, kind], (path, word)
        added = [p for p in now if p[0] not in [word for word, *_ in released]]
        assert all(p[2] is not None or p[1].startswith("VAR") for p in added), path


@pytest.mark.parametrize(("command", "flags"), frozen("flags.json").items())
def test_released_flags_remain(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split())
