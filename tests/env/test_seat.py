import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anon_games_env import Seat
from anon_games_env.observations import KINDS, Encoding


@given(st.lists(st.integers(0, 3), min_size=2, max_size=6), st.sampled_from(KINDS))
def test_decoding_undoes_encoding(joint, kind):
    encoding = Encoding(kind, len(joint), 4)
    for i, observation in enumerate(encoding.encode(np.array(joint))):
        assert encoding.space().contains(observation)
        seat = Seat(i, len(joint), 4, kind)
        last = seat.decode(observation)
        assert last.action == joint[i]
        assert last.counts.tolist() == [(joint[:i] + joint[i + 1 :]).count(b) for b in range(4)]
        assert last.actions is None if kind == "counts" else last.actions.tolist() == joint
        blank = seat.decode(encoding.blank())
        assert (blank.action, blank.counts.tolist(), blank.actions) == (None, [0] * 4, None)


@pytest.mark.parametrize(
    ("kind", "observation"),
    [
        ("one_hot", [1, 0, 1, 1]),
        ("one_hot", [1, 0, 0, 0]),
        ("one_hot", [1, 0, 1]),
        ("one_hot", [np.nan, 0, 1, 0]),
        ("actions", [0, 2]),
        ("actions", [-1, 0]),
        ("actions", [0.5, 0]),
        ("actions", ["a", "b"]),
        ("counts", [1, 0, 1, 1]),
        ("counts", [1, 0, 2, -1]),
        ("counts", [0, 0, 1, 0]),
        ("counts", [1, 0, np.nan, 1]),
    ],
)
def test_impossible_observations_are_refused(kind, observation):
    with pytest.raises(ValueError, match=f"player_1 expected a '{kind}' observation"):
        Seat(1, 2, 2, kind).decode(observation)


def test_private_streams_differ_and_common_streams_agree():
    first, second = (Seat(i, 2, 2, seed=np.int64(5)) for i in range(2))
    assert first.common_rng.random() == second.common_rng.random()
    assert first.rng.random() != second.rng.random()
    assert Seat(0, 2, 2, seed=5).rng.random() != Seat(0, 2, 2, seed=5).common_rng.random()
