"""From kernels, which are ordinary functions, to Numba functions.

Numba never looks again at the constants of a function that it has compiled. So it is given copies,
one for each fingerprint, and a constant that changes in a notebook gets new code.
"""

from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.core.compiler import Compiler

from anon_games_agents.compiled.fingerprint import (
    Fingerprint,
    fingerprint,
    is_library,
    is_ours,
    names_in,
)

_FROZEN: dict[Fingerprint, Any] = {}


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


def frozen(value: Any, names: tuple[str, ...] = ()) -> Any:
    """Copy a kernel, and those that it calls, for Numba. `names` may be looked up in a module."""
    if isinstance(value, ModuleType) and not is_library(value):
        stand_in = ModuleType(value.__name__)
        for name in set(names) & set(vars(value)):
            others = tuple(other for other in names if other != name)
            setattr(stand_in, name, frozen(getattr(value, name), others))
        return stand_in
    if numba.extending.is_jitted(value):
        return _copy(value, value.py_func, {**value.targetoptions, "locals": value.locals})
    if isinstance(value, FunctionType) and hasattr(value, "is_kernel"):
        return _copy(value, value, _kernel_options(value))
    return value


def _kernel_options(function: FunctionType) -> dict[str, Any]:
    return {
        "nopython": True,
        "forceinline": True,
        "error_model": "numpy",
        "pipeline_class": _OptimiseInCaller,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        # Counting references to arrays would cost more than the arithmetic. Our kernels never
        # allocate, so they go without; other people's may.
        "_nrt": not is_ours(function),
    }


def _copy(original: Any, function: FunctionType, options: dict[str, Any]) -> Any:
    key = fingerprint(original)
    if key not in _FROZEN:
        read, names = names_in(function.__code__)
        scope = {"__name__": __name__}
        held = [cell.cell_contents for cell in function.__closure__ or ()]
        cells = tuple(CellType() for _ in held)
        copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
        copy.__qualname__ = f"{function.__name__}_{key.digest}"
        # It is filed before its callees are copied, as one of them may call it back.
        _FROZEN[key] = numba.jit(**options)(copy)
        for name in set(read) & set(function.__globals__):
            scope[name] = frozen(function.__globals__[name], names)
        for cell, value in zip(cells, held, strict=True):
            cell.cell_contents = frozen(value, names)
    return _FROZEN[key]
