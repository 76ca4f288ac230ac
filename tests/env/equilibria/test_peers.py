import numpy as np
import pytest

from anon_games_env import PolymatrixGame, make_game, solve, to_dense

pytestmark = pytest.mark.peers


@pytest.mark.parametrize("seed", range(6))
def test_nashpy_lists_our_equilibrium(seed):
    nashpy = pytest.importorskip("nashpy")
    rows, columns = np.random.default_rng(seed).normal(size=(2, 4, 4))
    ours = solve(PolymatrixGame([rows, columns.T]))
    assert any(
        np.allclose(ours, found) for found in nashpy.Game(rows, columns).vertex_enumeration()
    )


def test_nashpy_finds_the_same_minimax_strategies():
    nashpy = pytest.importorskip("nashpy")
    matrix = np.random.default_rng(0).normal(size=(30, 30))
    theirs = np.array(nashpy.Game(matrix).linear_program())
    assert solve(PolymatrixGame([matrix, -matrix.T])) == pytest.approx(theirs, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("polymatrix", [False, True])
def test_quantecon_accepts_our_equilibrium(polymatrix, seed):
    theory = pytest.importorskip("quantecon.game_theory")
    game = make_game("random-general", 5, num_actions=3, polymatrix=polymatrix, seed=seed)
    assert theory.NormalFormGame(to_dense(game)).is_nash(tuple(solve(game)), tol=1e-8)


@pytest.mark.parametrize("name", ["weighted-rps", "cyclic-rps", "shapley"])
def test_quantecon_finds_the_same_unique_equilibrium(name):
    theory = pytest.importorskip("quantecon.game_theory")
    game = make_game(name, 2)
    (theirs,) = theory.support_enumeration(theory.NormalFormGame(to_dense(game)))
    assert solve(game) == pytest.approx(np.array(theirs))
