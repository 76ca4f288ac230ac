"""Refusals that the environments share."""

from typing import Any

from gymnasium.error import ResetNeeded


class ResetNeededError(ResetNeeded, RuntimeError):
    """There is no episode under way."""

    def __init__(self, message: str = "call reset() before step(): no episode is under way"):
        super().__init__(message)


def refuse_options(options: dict[str, Any] | None) -> None:
    """Refuse the `options` of a Gymnasium `reset`, since none would have an effect."""
    if options:
        raise ValueError(f"reset() takes no options, but got {', '.join(map(repr, options))}")
