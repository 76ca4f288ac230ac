"""The form of a compiled learner: two kernels, and what each is told."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from anon_games_env.arrays import Ints

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Mark a function as one that Numba compiles into its caller.

    Called from Python, it stays an ordinary function, so it can be tested and debugged as one.
    """
    function.is_kernel = True  # type: ignore[attr-defined]
    return function


class Stage(NamedTuple):
    """The stage just played, as one player saw it. Its arrays are read-only."""

    k: int
    """The stage's number, from 0."""
    alpha: float
    """The learner's step α_k, which is 1 at stage 0."""
    player: int
    action: int
    reward: float
    counts: Ints
    """How many other players chose each action: (n,)."""
    actions: Ints
    """Everyone's action, by seat: (N,). None, unless the rule `needs_identities`."""


class Draw(NamedTuple):
    """The randomness that a player has for choosing its action at stage `k`."""

    k: int
    common: float
    """Uniform in [0, 1), and the same for every player."""
    private: float
    """Uniform in [0, 1), and the player's own."""


class Rule(NamedTuple):
    """A learner's mathematics, as kernels over its state."""

    learn: Callable[[Any, Stage], None]
    choose: Callable[[Any, Draw], int]
    needs_identities: bool = False
    """Whether `learn` reads `stage.actions`, which `"counts"` observations do not give."""


@kernel
def unsigned(index: int) -> int:
    """Return an index from 0 to 2^32−1 as it is, sparing its users Numba's check for negatives."""
    return index & 0xFFFFFFFF


@kernel
def checked_choice(action: float, n: int) -> int:
    """Refuse what a `choose` kernel returned, unless it is an action."""
    if not (0 <= action < n and action == int(action)):
        raise ValueError("a learner's choose kernel must return an integer from 0 to n−1")
    return int(action)
