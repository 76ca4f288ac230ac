"""The gallery's studies of the paper and of a tournament, at a small size."""

import runpy
from pathlib import Path

import pytest

GALLERY = Path(__file__).parents[2] / "examples/gallery"

pytestmark = pytest.mark.slow


def study(name):
    return runpy.run_path(str(GALLERY / name))["study"]


def test_the_paper(tmp_path):
    figure, last = study("paper.py")(range(20), 10_000)
    figure.savefig(tmp_path / "distance.png")
    for clock in ("visits", "stage"):
        assert last[clock, "tt-agg-fp"] < 1 < last[clock, "individual-q"]


def test_the_tournament(tmp_path, interpreted):
    result = study("tournament.py")(seeds=2, steps=20)
    result.plot().savefig(tmp_path / "tournament.png")
    # The game is zero-sum, so a mix's rewards add up to the noise, which all mixes share.
    totals = result.game.mean_rewards([[0, 0, 0, 0], [0, 1, 2, 2], [1, 1, 1, 2]]).sum(axis=1)
    assert totals == pytest.approx([totals[0]] * 3)
