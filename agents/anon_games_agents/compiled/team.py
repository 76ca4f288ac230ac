"""The states of several seats as one tree of arrays, and each seat's view into it.

A state is a named tuple of arrays, numbers and other such tuples. A team's state has the same
form, with a first axis for the seats on every leaf.
"""

from collections.abc import Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

_Array = TypeVar("_Array", bound=NDArray[Any])


class _Shared(np.ndarray):
    """An array that no kernel writes to."""


def shared(array: _Array) -> _Array:
    """Promise that no kernel writes to an array, so that seats which hold it need no copies."""
    return cast(_Array, np.ascontiguousarray(array).view(_Shared))


def stack(states: Sequence[Any]) -> Any:
    """Copy seats' states into a team's."""
    if not hasattr(states[0], "_make"):
        raise ValueError(
            f"a learner's state must be a NamedTuple of NumPy arrays and numbers, not {states[0]!r}"
        )
    return states[0]._make(map(_stack_field, zip(*states, strict=True)))


def _stack_field(fields: Sequence[Any]) -> Any:
    first = fields[0]
    if not isinstance(first, np.ndarray | np.generic | int | float):
        return stack(fields)
    if isinstance(first, _Shared) and all(f.ctypes.data == first.ctypes.data for f in fields):
        return np.broadcast_to(first, (len(fields), *first.shape))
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
