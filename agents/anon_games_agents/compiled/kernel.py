"""The form of a compiled learner: two kernels, and what each is told."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from numba.core.compiler import Compiler
from numba.extending import register_jitable

from anon_games_env.arrays import Ints

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _OptimiseInCaller(Compiler):  # type: ignore[misc]
    """Leaves a kernel's optimisation until it has been inlined.

    Optimised alone, its loops are laid out for long arrays, and stay so when the caller turns out
    to know that they have three entries. A Numba without this hook gives the same results, slower.
    """

    def compile_extra(self, func: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(func.__qualname__)
        library._optimize_final_module = lambda: None
        self.state.library = library
        return super().compile_extra(func)


def kernel(function: _Function) -> _Function:
    """Mark a function as one that Numba compiles into its caller.

    Called from Python, it stays an ordinary function, so it can be tested and debugged as one.
    """
    # Counting references to arrays would cost more than the arithmetic. Ours never allocate, so
    # they go without; other people's kernels may.
    allocates = not (function.__module__ or "").startswith("anon_games_agents.")
    register_jitable(
        forceinline=True, error_model="numpy", pipeline_class=_OptimiseInCaller, _nrt=allocates
    )(function)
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
    """Everyone's action, by seat: (N,). For learners that set `needs_identities`."""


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


@kernel
def unsigned(index: int) -> int:
    """Return an index from 0 to 2^32−1 as it is, sparing its users Numba's check for negatives."""
    return index & 0xFFFFFFFF
