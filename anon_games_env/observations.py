"""The three kinds of observation: their spaces, encoding and decoding."""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from anon_games_env import checks
from anon_games_env.arrays import Ints, Observation, read_only
from anon_games_env.games.counts import others_counts

KINDS = ("one_hot", "actions", "counts")


class LastStage(NamedTuple):
    """What an observation says about the last stage. Its arrays are read-only.

    Attributes
    ----------
    action : int or None
        The player's own action; None before an episode's first stage.
    counts : (n,) array
        How many other players chose each action; zeros before the first stage.
    actions : (N,) array or None
        Everyone's action, by seat; None before the first stage and for `"counts"` observations.
    """

    action: int | None
    counts: Ints
    actions: Ints | None


@dataclass(frozen=True)
class Encoding:
    """One kind of observation, for N players and n actions."""

    kind: str
    players: int
    actions: int

    def __post_init__(self) -> None:
        checks.choice(self.kind, "observation", KINDS)

    @property
    def size(self) -> int:
        """The length of one observation."""
        if self.kind == "counts":
            return 2 * self.actions
        return self.players * (self.actions if self.kind == "one_hot" else 1)

    def space(self) -> spaces.Space[Any]:
        """Build one player's observation space."""
        if self.kind == "actions":
            return spaces.MultiDiscrete(np.full(self.players, self.actions + 1))
        high = np.ones(self.size, dtype=np.float32)
        if self.kind == "counts":
            high[self.actions :] = self.players - 1
        return spaces.Box(np.zeros_like(high), high, dtype=np.float32)

    def blank(self, *shape: int) -> Observation:
        """Build an array of observations from before the first stage: (*shape, size)."""
        if self.kind == "actions":
            return np.full((*shape, self.size), self.actions, dtype=np.int64)
        return np.zeros((*shape, self.size), dtype=np.float32)

    def encode(self, joint: Ints) -> Observation:
        """Build every player's observation of joint actions: (..., N) to (..., N, size)."""
        if self.kind == "actions":
            return joint.take(self._own_first, axis=-1)
        one_hot: Observation = (joint[..., None] == np.arange(self.actions)).astype(np.float32)
        if self.kind == "one_hot":
            return one_hot.take(self._own_first, axis=-2).reshape(*joint.shape, self.size)
        counts = others_counts(joint, self.actions)
        return np.concatenate([one_hot, counts], axis=-1, dtype=np.float32)

    def decode(self, observation: Observation, player: int) -> LastStage:
        """Read one player's observation, refusing anything that no stage could have produced."""
        if observation.shape == (self.size,) and observation.dtype.kind in "biuf":
            read = self._read_counts if self.kind == "counts" else self._read_actions
            if (last := read(observation, player)) is not None:
                return last
            if np.array_equal(observation, self.blank()):
                return LastStage(None, read_only(np.zeros(self.actions, dtype=np.int64)), None)
        raise ValueError(
            f"player_{player} expected a {self.kind!r} observation of {self.players} players and "
            f"{self.actions} actions, with shape ({self.size},), but got {observation!r}"
        )

    @functools.cached_property
    def _own_first(self) -> Ints:
        """Row i lists seat i, then the other seats in order."""
        seats = np.arange(self.players)
        order = seats - (seats <= seats[:, None])
        order[:, 0] = seats
        return order

    def _read_actions(self, observation: Observation, player: int) -> LastStage | None:
        if self.kind == "one_hot":
            rows = observation.reshape(self.players, self.actions)
            seen = rows.argmax(axis=1)
            valid = (rows == (seen[:, None] == np.arange(self.actions))).all()
        else:
            seen = _whole(observation, self.actions - 1)
            valid = (seen == observation).all()
        if not valid:
            return None
        counts = np.bincount(seen[1:], minlength=self.actions)
        joint = np.concatenate([seen[1 : player + 1], seen[:1], seen[player + 1 :]])
        return LastStage(int(seen[0]), read_only(counts), read_only(joint))

    def _read_counts(self, observation: Observation, player: int) -> LastStage | None:
        whole = _whole(observation, self.players - 1)
        own, counts = whole[: self.actions], whole[self.actions :]
        if (whole != observation).any() or own.sum() != 1 or counts.sum() != self.players - 1:
            return None
        return LastStage(int(own.argmax()), read_only(counts), None)


def _whole(values: Observation, high: int) -> Ints:
    """Force values, NaN included, into the integers from 0 to `high`."""
    forced: Ints = np.fmin(np.fmax(values, 0), high).astype(np.int64)
    return forced
