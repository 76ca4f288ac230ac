"""The random draws of a compiled run, taken in blocks from the streams that `rollout` uses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from anon_games_env import AnonymousGame, Seat
from anon_games_env.arrays import Floats, Ints
from anon_games_env.streams import noise_stream

_BLOCK = 2**15  # Player-stages in a block, which then fits in the processor's cache.
_PIECE = 2**13  # And in one draw of noise: larger temporaries cost page faults every time.


class Block(NamedTuple):
    """The draws and the results of some consecutive stages. The arrays may be longer."""

    first: int
    stages: int
    common: Floats
    """(stages,)"""
    private: Floats
    """(N, stages)"""
    realisation: Ints
    """(stages, N), if the payoffs are random."""
    rewards: Floats
    """(stages, N): holds the noise, until each reward replaces it."""
    actions: Ints
    """(stages, N)"""


class BlockDrawer:
    """Refills one block's arrays. A run does not depend on how it is cut into blocks."""

    def __init__(self, game: AnonymousGame, seats: Sequence[Seat], seed: int, steps: int) -> None:
        self._game, self._seats, self._noise = game, seats, noise_stream(seed)
        self.longest = min(max(256, _BLOCK // len(seats)), steps)
        shape = (self.longest, len(seats))
        self._block = Block(
            first=0,
            stages=0,
            common=np.empty(self.longest),
            private=np.empty(shape[::-1]),
            realisation=np.empty(shape, dtype=np.int64),
            rewards=np.empty(shape),
            actions=np.empty(shape, dtype=np.int64),
        )

    def draw(self, first: int, stages: int) -> Block:
        """Draw for the next `stages` stages, which are at most `longest`."""
        block = self._block
        self._seats[0].common_rng.random(out=block.common[:stages])
        for seat, row in zip(self._seats, block.private, strict=True):
            seat.rng.random(out=row[:stages])
        piece = max(1, _PIECE // len(self._seats))
        for start in range(0, stages, piece):
            end = min(start + piece, stages)
            block.rewards[start:end], realisation = self._game.draw(self._noise, (end - start,))
            if self._game.probabilities is not None:
                block.realisation[start:end] = realisation
        return block._replace(first=first, stages=stages)

    def align_common_streams(self) -> None:
        """Bring every seat's copy of the common stream up to date, so that they can play on."""
        for seat in self._seats[1:]:
            seat.common_rng.bit_generator.state = self._seats[0].common_rng.bit_generator.state
