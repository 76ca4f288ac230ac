"""The states of several seats as one tree of arrays, and each seat's view into it.

A state is a named tuple of arrays, numbers and other such tuples. A team's state has the same
form, with a first axis for the seats on every leaf.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np


def stack(states: Sequence[Any]) -> Any:
    """Join seats' states. A read-only array that all of them hold is not copied."""
    if not hasattr(states[0], "_make"):
        raise ValueError(
            f"a learner's state must be a NamedTuple of NumPy arrays and numbers, not {states[0]!r}"
        )
    return states[0]._make(map(_stack_field, zip(*states, strict=True)))


def _stack_field(fields: Sequence[Any]) -> Any:
    first = fields[0]
    if not isinstance(first, np.ndarray | np.generic | int | float):
        return stack(fields)
    is_constant = isinstance(first, np.ndarray) and not first.flags.writeable
    if is_constant and all(field is first for field in fields):
        return np.broadcast_to(np.asarray(first, order="C"), (len(fields), *np.shape(first)))
    return np.array(fields, order="C")


def form(state: Any) -> Any:
    """Describe a state's classes, shapes and number types: seats that agree can be stacked."""
    if isinstance(state, tuple):
        return type(state), *map(form, state)
    return (state.dtype, state.shape) if isinstance(state, np.ndarray) else type(state)


def select(team: Any, seats: int | slice) -> Any:
    """View one seat's state, or a smaller team's."""
    if isinstance(team, np.ndarray):
        return team[seats]
    return team._make(select(field, seats) for field in team)
