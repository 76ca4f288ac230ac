"""Each method alone, since `solve` would hide a broken one behind the next."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from anon_games_env import PolymatrixGame, TableGame, count_vectors, make_game, nash_conv
from anon_games_env.equilibria.gains import unit_gains
from anon_games_env.equilibria.homotopy import logit_homotopy
from anon_games_env.equilibria.lemke import lemke
from anon_games_env.equilibria.linear_program import linear_program
from anon_games_env.equilibria.pure import best_response_search
from anon_games_env.equilibria.slopes import values_and_slopes
from anon_games_env.equilibria.tableau import Tableau

PLAYERS, ACTIONS, SEEDS = st.integers(2, 6), st.integers(1, 4), st.integers(0, 2**32)


def gap(game, candidate):
    return nash_conv(game, np.resize(candidate, (game.num_players, game.num_actions)).clip(0))


@settings(max_examples=15)
@given(PLAYERS, ACTIONS, st.sampled_from([0, 0.2]), SEEDS)
def test_the_linear_program_solves_zero_sum_games(players, actions, spread, seed):
    game = make_game("random-zero-sum", players, num_actions=actions, spread=spread, seed=seed)
    assert gap(game, next(linear_program(game))) < 1e-9


def test_the_linear_program_on_a_game_worked_on_paper():
    matrix = np.array([[3, -1], [-2, 1]])
    strategies = next(linear_program(PolymatrixGame([matrix, 10 - matrix.T])))
    assert strategies == pytest.approx(np.array([[3, 4], [2, 5]]) / 7)


@given(PLAYERS, ACTIONS, SEEDS)
def test_the_search_ends_in_potential_games(players, actions, seed):
    for name, options in [("random-potential", {}), ("congestion", {"power": 3})]:
        game = make_game(name, players, num_actions=actions, seed=seed, **options)
        assert gap(game, best_response_search(unit_gains(game), 1000)) < 1e-12


@given(PLAYERS, ACTIONS, st.booleans(), SEEDS)
def test_pivoting_is_exact_even_with_ties(players, actions, shared, seed):
    payoffs = np.random.default_rng(seed).integers(0, 3, (players, actions, actions))
    game = PolymatrixGame(payoffs[0] if shared else payoffs, players)
    assert gap(game, next(lemke(unit_gains(game)))) < 1e-11


def test_the_tableau_keeps_its_equations_across_batches():
    rng = np.random.default_rng(0)
    entries = rng.normal(size=(4, 5))
    free = rng.normal(size=5)
    basic, tableau = entries @ free, Tableau(entries)
    for column in rng.integers(5, size=150):
        row = np.abs(tableau.column(column)).argmax()
        tableau.pivot(row, column)
        basic[row], free[column] = free[column], basic[row]
    assert np.array([tableau.column(k) for k in range(5)]).T @ free == pytest.approx(basic)


@settings(max_examples=10)
@given(st.integers(2, 5), st.integers(2, 3), st.booleans(), st.booleans(), SEEDS)
def test_the_homotopy_reaches_an_equilibrium(players, actions, polymatrix, shared, seed):
    game = make_game(
        "random-general", players, num_actions=actions, polymatrix=polymatrix, seed=seed
    )
    game = game.replace(payoffs=game.payoffs[0]) if shared else game
    assert any(gap(game, candidate) < 1e-10 for candidate in logit_homotopy(unit_gains(game)))


def test_the_homotopy_finds_the_volunteers_mixture():
    """Each of N volunteers stays out with probability cost^(1/(N−1))."""
    game = make_game("public-goods", 50, threshold=0.02)
    found = next(c for c in logit_homotopy(unit_gains(game)) if gap(game, c) < 1e-10)
    assert found[0, 0] == pytest.approx(0.2 ** (1 / 49))


@pytest.mark.parametrize("polymatrix", [False, True])
def test_slopes_are_the_values_against_pure_actions(polymatrix):
    game = make_game("random-general", 4, num_actions=3, polymatrix=polymatrix)
    strategies = np.random.default_rng(0).dirichlet(np.ones(3), 4)
    values, slopes = values_and_slopes(game, strategies)
    assert values == pytest.approx(game.action_values(strategies))
    for player in range(4):
        ends = np.array([strategies, strategies])
        ends[:, player] = np.eye(3)[:2]
        change = np.subtract(*game.action_values(ends))
        assert slopes[:, :, player] @ [1, -1, 0] == pytest.approx(change)


def test_one_player_stands_for_a_symmetric_crowd():
    rng = np.random.default_rng(0)
    games = [
        TableGame(rng.normal(size=(3, len(count_vectors(5, 3)))), 5),
        PolymatrixGame(rng.normal(size=(3, 3)), 5),
    ]
    for game, strategy in itertools.product(games, [[0.2, 0.3, 0.5], [0.0, 0.4, 0.6]]):
        values, slopes = values_and_slopes(game, np.array([strategy]))
        all_values, all_slopes = values_and_slopes(game, np.array([strategy] * 5))
        assert values[0] == pytest.approx(all_values[0])
        assert np.diff(slopes[0, :, 0]) == pytest.approx(np.diff(all_slopes[0].sum(axis=1)))
