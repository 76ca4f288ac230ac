"""Machine code that is kept between processes, and never outlives its source.

Numba's own cache watches only the file of the outermost function, so it would miss an edit to a
learner. Here each entry point is filed under a fingerprint of all the code that it reaches.
"""

import contextlib
import functools
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import TypingError

from anon_games_agents.compiled.fingerprint import Fingerprint, fingerprint
from anon_games_agents.compiled.freezing import frozen
from anon_games_agents.compiled.intrinsics import caster

_HINTS = {
    "<class 'function'>": "Mark learn, choose and every function that they call with @kernel.",
    "(none": "To read stage.actions, write Rule(learn, choose, needs_identities=True).",
}
_DISPATCHERS: dict[tuple[Fingerprint, Any, Any], Any] = {}


def entry_point(
    function: Callable[..., Any], example: tuple[Any, ...], widths: Any = None
) -> Callable[[Any], Any]:
    """Compile a kernel for a tuple of arguments like `example`, or load it from disk.

    The result skips Numba's type dispatch, which would cost more than a stage does. So later
    arguments must have the example's types, and their arrays must be C-contiguous. They must also
    have the `widths`, if those are given: see `widths_of`.
    """
    key = (fingerprint(function), _type_of(example), widths)
    if key not in _DISPATCHERS:
        _DISPATCHERS[key] = _compile(function, *key)
    (overload,) = _DISPATCHERS[key].overloads.values()
    compiled: Callable[[Any], Any] = overload.entry_point
    return compiled


def widths_of(value: Any, width: int) -> Any:
    """Mark the matrices in a tree of tuples whose rows have this length, to compile it in."""
    if isinstance(value, tuple):
        return tuple(widths_of(item, width) for item in value)
    return width if np.ndim(value) > 1 and value.shape[-1] == width else None


@functools.cache
def _machinery(arguments: Any, widths: Any) -> str:
    """Digest all that shapes the machine code, apart from the kernels."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return fingerprint(arguments, widths, np.__version__, numba.config.BOUNDSCHECK, *sources).digest


def _compile(function: Callable[..., Any], code: Fingerprint, arguments: Any, widths: Any) -> Any:
    if numba.config.DISABLE_JIT:
        raise RuntimeError(
            "learners need Numba: unset NUMBA_DISABLE_JIT. To debug a kernel, call it from Python."
        )
    # A closure's cells would enter Numba's cache key in a form that changes with the process.
    scope = {"__name__": __name__, "function": frozen(function), "named": caster(arguments, widths)}
    entry = FunctionType(_template.__code__, scope)
    entry.__qualname__ = f"{function.__name__}_{code.digest}_{_machinery(arguments, widths)}"
    dispatcher = numba.njit(no_cfunc_wrapper=True, _nrt=False)(entry)
    # With nowhere to write, or a full disk, the code is compiled for this process alone.
    if not code.opaque:
        with contextlib.suppress(RuntimeError):
            dispatcher.enable_caching()
    try:
        dispatcher.compile((_unnamed(arguments),))
    except TypingError as error:
        raise TypeError(_explained(str(error))) from None
    except OSError:
        if not dispatcher.overloads:
            raise
    return dispatcher


def _explained(report: str) -> str:
    """Cut Numba's report down to the fault itself, without the kernels that enclose it."""
    lines = report.partition("During: Pass")[0].splitlines()
    fault = "\n".join(line for line in lines if line.strip() and not line.startswith("Failed in"))
    hints = [hint for sign, hint in _HINTS.items() if sign in fault]
    return "\n".join([f"Numba cannot compile a kernel: {fault}", *hints])


def _template(arguments: Any) -> Any:
    """Serve as the template of every entry point; `_compile` supplies its globals."""
    return function(*named(arguments))  # type: ignore[name-defined]  # noqa: F821


def _type_of(value: Any) -> Any:
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in value], type(value))
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    return numba.typeof(value)


def _unnamed(kind: Any) -> Any:
    """Drop named tuples' classes from a type: the process that loads it may not have them."""
    if isinstance(kind, types.BaseTuple):
        return types.BaseTuple.from_types([_unnamed(field) for field in kind])
    return kind
