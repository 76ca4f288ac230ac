"""A game's payoffs in compiled code: for the stage loop, and for model-based learners."""

import weakref
from typing import NamedTuple

import numpy as np

from anon_games_agents.compiled.kernel import kernel
from anon_games_agents.compiled.team import shared
from anon_games_env import AnonymousGame, PolymatrixGame, Seat
from anon_games_env.arrays import Floats, Ints
from anon_games_env.games.counts import rank_offsets, successors

_NO_INDEX = shared(np.zeros((0, 0), dtype=np.int64))


class Columns(NamedTuple):
    """What the columns of a payoff matrix stand for: opponents' actions, or count vectors."""

    polymatrix: bool
    offsets: Ints

    @classmethod
    def of(cls, game: AnonymousGame) -> "Columns":
        """Describe a game's columns."""
        if isinstance(game, PolymatrixGame):
            return cls(True, _NO_INDEX)
        return cls(False, shared(rank_offsets(game.num_players, game.num_actions)))


@kernel
def column_of(counts: Ints, offsets: Ints) -> int:
    """Find the table column of a count vector."""
    column, later = 0, 0
    for b in range(len(counts) - 1, 0, -1):
        later += counts[b]
        column += offsets[b - 1, later]
    return column


@kernel
def payoff(row: Floats, counts: Ints, columns: Columns) -> float:
    """Give r̄(a, x) from action a's row of payoffs."""
    total = 0.0
    if columns.polymatrix:
        for b in range(len(counts)):
            total += row[b] * counts[b]
    else:
        total = row[column_of(counts, columns.offsets)]
    return total


class Model(NamedTuple):
    """What a model-based learner knows: its own mean payoffs, less the best in each column.

    That shift changes no best response. It frees the values from the payoffs' origin, and makes
    them sums of terms of one sign, whose rounding error is relative: see `responses.TIE`.
    """

    payoffs: Floats
    columns: Columns
    successors: Ints
    slack: float
    """What rounding had done to the payoffs before they were shifted."""
    spread: float
    """The most that a player's choice can change its reward."""


_SHARED: weakref.WeakKeyDictionary[AnonymousGame, Model] = weakref.WeakKeyDictionary()


def model_of(game: AnonymousGame, seat: Seat) -> Model:
    """Build the model of the player in `seat`."""
    if (game.num_players, game.num_actions) != (seat.num_players, seat.num_actions):
        raise ValueError(
            f"the learner's game has {game.num_players} players and {game.num_actions} actions, "
            f"but its seat has {seat.num_players} and {seat.num_actions}"
        )
    if not game.is_shared:
        return _model(game, seat.index)
    if (model := _SHARED.get(game)) is None:
        model = _SHARED[game] = _model(game, 0)
    return model


def _model(game: AnonymousGame, player: int) -> Model:
    columns = Columns.of(game)
    best = game.payoffs[player].max(axis=0)
    payoffs = shared(game.payoffs[player] - best)
    terms = game.num_players - 1 if columns.polymatrix else 1
    joined = _NO_INDEX if columns.polymatrix else successors(game.num_players, game.num_actions)
    slack = 4 * terms * float(np.spacing(np.median(np.abs(best))))
    return Model(payoffs, columns, shared(joined), slack, -terms * float(payoffs.min()))


@kernel
def values_against(model: Model, belief: Floats, law: Floats, values: Floats) -> None:
    """Set `values` to R(·, π̂) for independent opponents. `law` has room for each column."""
    if model.columns.polymatrix:
        for b in range(len(values)):
            mean_count = 0.0
            for j in range(len(belief)):
                mean_count += belief[j, b]
            law[b] = mean_count
        multiply(model.payoffs, law[: len(values)], values)
    else:
        _law_of_counts(belief, model.successors, law)
        multiply(model.payoffs, law, values)


@kernel
def multiply(matrix: Floats, vector: Floats, out: Floats) -> None:
    """Set `out` to matrix @ vector; BLAS takes longer to call than small games take to multiply."""
    for a in range(len(out)):
        total = 0.0
        for b in range(len(vector)):
            total += matrix[a, b] * vector[b]
        out[a] = total


@kernel
def _law_of_counts(belief: Floats, joined: Ints, law: Floats) -> None:
    """Do `counts.add_player` in place for each opponent: a successor never has a lower rank."""
    for rank in range(len(law)):
        law[rank] = rank == 0
    last = 0
    for j in range(len(belief)):
        for rank in range(last, -1, -1):
            chance, law[rank] = law[rank], 0.0
            for b in range(belief.shape[1]):
                law[joined[rank, b]] += chance * belief[j, b]
        last = joined[last, -1]
