"""When an environment starts its random streams anew."""

from typing import Any

from anon_games_env import checks


class Seeding:
    """An environment's seed. A copy keeps it until its next episode, and then draws its own.

    Vectorising libraries copy one environment many times; without this, the copies of one that had
    ever been reset would all meet the same noise.
    """

    def __init__(self) -> None:
        self.seed: int | None = None
        self._is_copy = False

    def renew(self, seed: int | None) -> int | None:
        """Return the seed to restart the streams from at a reset, or None if they go on."""
        if seed is None and self.seed is not None and not self._is_copy:
            return None
        self.seed, self._is_copy = checks.seed(seed), False
        return self.seed

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_is_copy": True}
