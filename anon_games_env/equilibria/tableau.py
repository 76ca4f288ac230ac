"""A simplex tableau whose pivots cost little more than a row and a column."""

import numpy as np

from anon_games_env.arrays import Floats

_BATCH = 64


class Tableau:
    """Each row gives a basic variable in terms of the others.

    A pivot adds an outer product. They are kept as factors and multiplied out in batches, so a
    short path never touches most entries, and `entries` is never written to.
    """

    def __init__(self, entries: Floats) -> None:
        self._entries = entries
        self._left = np.empty((_BATCH, entries.shape[0]))
        self._right = np.empty((_BATCH, entries.shape[1]))
        self._pending = 0

    def column(self, index: int) -> Floats:
        """Read a column."""
        k = self._pending
        return self._entries[:, index] + self._right[:k, index] @ self._left[:k]

    def pivot(self, row: int, column: int) -> None:
        """Swap the row's variable with the column's."""
        k = self._pending
        left = self.column(column)
        right = (self._entries[row] + self._left[:k, row] @ self._right[:k]) / -left[row]
        right[column] = 1 / left[row] - 1
        left[row] += 1
        self._left[k], self._right[k] = left, right
        self._pending = (k + 1) % _BATCH
        if not self._pending:
            updated = self._left.T @ self._right
            updated += self._entries
            self._entries = updated
