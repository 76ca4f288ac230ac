"""Machine code that is kept between processes, and never outlives its source.

Numba's own cache watches only the file of the outermost function, so it would miss an edit to a
learner. Here each entry point is filed under a fingerprint of all the code that it reaches.
"""

import contextlib
import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import TypingError

from anon_games_agents.compiled.fingerprint import fingerprint
from anon_games_agents.compiled.intrinsics import caster


def entry_point(
    function: Callable[..., Any], example: tuple[Any, ...], widths: Any = None
) -> Callable[[Any], Any]:
    """Compile a kernel for a tuple of arguments like `example`, or load it from disk.

    The result skips Numba's type dispatch, which would cost more than a stage does. So later
    arguments must have the example's types, and their arrays must be C-contiguous. They must also
    have the `widths`, if those are given: see `widths_of`.
    """
    (overload,) = _dispatcher(function, _type_of(example), widths).overloads.values()
    compiled: Callable[[Any], Any] = overload.entry_point
    return compiled


def widths_of(value: Any, width: int) -> Any:
    """Mark the matrices in a tree of tuples whose rows have this length, to compile it in."""
    if isinstance(value, tuple):
        return tuple(widths_of(item, width) for item in value)
    return width if np.ndim(value) > 1 and value.shape[-1] == width else None


@functools.cache
def _dispatcher(function: Callable[..., Any], arguments: Any, widths: Any) -> Any:
    # A closure's cells would enter Numba's cache key in a form that changes with the process.
    names = {"__name__": __name__, "function": function, "named": caster(arguments, widths)}
    entry = FunctionType(_template.__code__, names)
    entry.__qualname__ = f"{function.__name__}_{fingerprint(function, arguments, widths)}"
    dispatcher = numba.njit(no_cfunc_wrapper=True, _nrt=False)(entry)
    # With nowhere to write, or a full disk, the code is compiled for this process alone.
    with contextlib.suppress(RuntimeError):
        dispatcher.enable_caching()
    try:
        dispatcher.compile((_unnamed(arguments),))
    except TypingError as error:
        raise TypeError(f"Numba cannot compile a kernel: {_innermost(str(error))}") from None
    except OSError:
        if not dispatcher.overloads:
            raise
    return dispatcher


def _innermost(report: str) -> str:
    """Cut Numba's report down to the fault itself, from inside those of each enclosing kernel."""
    fault = report.rpartition("raised a specific error:")[2].partition("During: Pass")[0]
    return "\n".join(line.strip() for line in fault.splitlines()[2:] if line.strip()) or report


def _template(arguments: Any) -> Any:
    """Serve as the template of every entry point; `_dispatcher` supplies its globals."""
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
