import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from anon_games_bench import Sweep, run_sweep
from anon_games_env import TableGame, limits

pytestmark = pytest.mark.usefixtures("interpreted")
RUN = "run --steps 20 --seeds 2 --checkpoints 3 --workers 1 --quiet"
TABLES = {"ranking.csv", "table.tex", "table.md"}


def names(folder):
    return {path.name for path in Path(folder).iterdir()}


@pytest.fixture
def released(folder):
    shutil.copytree(Path(__file__).parents[1] / "results_version_1", "old")


@pytest.mark.slow
def test_it_ranks_each_game_and_all_and_keeps_odd_names_as_text(command):
    games = r"--games weighted-rps label=../$\x$ coordination noise=none label=Overall"
    learners = "--learners fixed label==first fixed strategy=2 label=_last tt-fp"
    assert command(f"{RUN} {games} {learners} --players 20 --seeds 6 --out out").status == 0
    status, out, _ = command("report out --metric reward --baseline =first")
    assert status == 0
    assert re.search(
        r"Overall, N=20\n.*vs =first.*\n  1  _last +6 +57.0 .* \+38.0 .* better\n", out
    )
    assert "the share of rivals beaten, over 2 games" in out
    assert "skipped: tt-fp" in out
    overall = {"overall.csv", "gaps.csv", "overall.png"}
    assert names("out/report/reward") == {*TABLES, *overall, "x.png", "Overall-1.png"}
    assert "'=first" in set(pd.read_csv("out/report/reward/ranking.csv")["learner"])
    assert "none of these runs has a q_error" in command("report out --metric q_error").err
    assert "no distance for the games: Overall" in command("report out --metric distance").out


@pytest.mark.usefixtures("released")
@pytest.mark.slow
def test_it_leads_with_the_fair_metric_and_still_writes_the_released_files(command):
    status, out, err = command("report old")
    assert (status, err) == (0, "")
    assert "power:0.7 for tt-fp delta=0.2; mean for =random" in out.splitlines()[0]
    assert out.index("NashConv of average play at") < out.index("NashConv at stage 20")
    last = pd.read_csv("old/results.csv").query("stage == 20 and learner_delta == 0.2")
    for metric in ("nash_conv", "average_nash_conv"):
        assert names(f"old/report/{metric}") > {"overall.csv", "overall.png", "rps.png"}
        ranking = pd.read_csv(f"old/report/{metric}/ranking.csv", index_col="learner")
        assert ranking.loc["tt-fp delta=0.2", "mean"] == pytest.approx(last[metric].mean())
    assert "alpha" in Path("old/report/nash_conv/table.md").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.usefixtures("released")
def test_a_metric_that_was_asked_for_gets_out_and_the_fair_one_goes_first(command):
    run_sweep(Sweep("rps", "fixed", num_players=3, steps=20, checkpoints=[1], seeds=2), "new")
    line = "report old new --metric distance --format svg --out both --learners fixed"
    out = command(line, "tt-fp delta=0.2").out
    assert out.index("NashConv of average play at") < out.index("Distance to equilibrium at")
    assert names("both") == {*TABLES, "rps.svg", "average_nash_conv"}
    assert set(pd.read_csv("both/ranking.csv")["learner"]) == {"fixed", "tt-fp delta=0.2"}
    assert ElementTree.parse("both/rps.svg").getroot().tag.endswith("svg")


@pytest.mark.slow
def test_a_grid_of_two_parameters_gets_a_heat_map_with_embedded_fonts(command):
    grid = "tt-agg-fp delta=0.1,0.2,0.3 beta=0.1,0.2,0.3"
    assert command(f"{RUN} --games rps --learners {grid} --out out").status == 0
    assert "alpha" not in command("report out --format pdf").out
    assert names("out/report") == {"nash_conv"}
    assert names("out/report/nash_conv") == {*TABLES, "rps.pdf", "rps+grid.pdf"}
    for path in Path("out/report/nash_conv").glob("*.pdf"):
        assert b"/FontFile2" in path.read_bytes()
        assert b"/Type3" not in path.read_bytes()


@pytest.mark.usefixtures("released")
@pytest.mark.slow
@pytest.mark.parametrize("sizes", [[3, 20], [20]])
def test_a_game_without_nash_conv_is_explained_and_ranked_by_regret(command, sizes):
    table = pd.read_csv("old/results.csv")
    table.loc[table["num_players"].isin(sizes), ["nash_conv", "average_nash_conv"]] = np.nan
    table.to_csv("old/results.csv", index=False)
    status, out, _ = command("report old")
    assert status == 0
    assert "rps, N=20 is too large for NashConv" in out
    assert set(pd.read_csv("old/report/regret/ranking.csv")["num_players"]) == {3, 20}
    assert Path("old/report/nash_conv").exists() == (3 not in sizes)


@pytest.mark.filterwarnings("ignore:.*NashConv")
def test_the_reason_is_the_games_own(command, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ENTRIES", 3000)
    game = TableGame(np.random.default_rng(0).random((3, 210)), 20)
    run_sweep(Sweep(game, "random", seeds=1, steps=2), "out")
    assert "laws over counts" in command("report out").out
    status, _, err = command("report out --metric nash_conv")
    assert status == 2
    assert re.search("too large for NashConv .*laws over counts.* They have: regret, reward", err)


@pytest.mark.slow
def test_a_sweep_against_opponents_leads_with_the_learners_own_reward(command):
    learners = "--learners fixed strategy=1 label=paper fixed strategy=2 label=scissors"
    line = f"{RUN} --games rps noise=none {learners} --against fixed label=rock --out out"
    assert command(line).status == 0
    out = command("report out").out
    assert ("Reward per stage at" in out, out.count("is better")) == (True, 1)
    assert "comes first" not in out
    ranking = pd.read_csv("out/report/reward/ranking.csv")
    assert ranking[["against", "learner", "mean"]].to_numpy().tolist() == [
        ["rock", "paper", 3],
        ["rock", "scissors", -3],
    ]


def test_a_lead_that_comes_from_moving_together_is_pointed_out(command):
    """All four alternate together: a perfect average, and regrets of 1.5 a stage each."""
    Path("crowd.csv").write_text("-1,0\n0,-1\n")
    Path("herd.py").write_text(
        "from anon_games_env import Agent\n"
        "class Herd(Agent):\n"
        "    def act(self, observation):\n"
        "        return int(observation[0])\n"
    )
    line = f"{RUN} --games crowd.csv --players 4 --learners herd.py:Herd"
    assert command(f"{line} random --out mixed").status == 0
    out = command("report mixed --metric average_nash_conv").out
    assert re.findall(r"NashConv flatters (\w+)", out) == ["Herd"]
    assert "flatters" not in command("report mixed --metric regret").out
    # `fixed` is behind by regret as well, so nobody is misranked.
    assert command(f"{line} fixed --out fair").status == 0
    assert "flatters" not in command("report fair --metric average_nash_conv").out


def test_it_says_where_the_sweeps_are_and_how_to_record_a_metric(command):
    line = f"{RUN} --games rps --learners random --out results/one"
    assert command(line).status == 0
    assert f"Sweeps inside it: {Path('results/one')}" in command("report results").err
    asking = "report results/one --metric policy_nash_conv"
    assert "again with --metrics policy_nash_conv" in command(asking).err
    assert command(f"{line} --metrics policy_nash_conv").status == 0
    status, out, _ = command(asking)
    assert (status, "vs random" in out) == (0, False)
