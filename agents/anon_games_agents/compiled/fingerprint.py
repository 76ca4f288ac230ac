"""A digest of everything that Numba would freeze into a function's machine code."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_LIBRARIES = ("numba", "numpy", "math", "builtins")


def fingerprint(*values: Any) -> str:
    """Digest values, with the code, constants and callees of the functions among them."""
    digest = hashlib.sha256()
    for machinery in ("intrinsics.py", "kernel.py"):
        digest.update(Path(__file__).with_name(machinery).read_bytes())
    for fact in _facts((*values, np.__version__, numba.core.config.BOUNDSCHECK), (), set()):
        digest.update(fact if isinstance(fact, bytes) else repr(fact).encode())
    return digest.hexdigest()[:24]


def _facts(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[Any]:
    """Describe a value. `names` are the attributes that the code using it may look up."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType) and value.__module__ is not None:
        yield value.__qualname__
        if value not in seen and value.__module__.split(".")[0] not in _LIBRARIES:
            seen.add(value)
            used = tuple(_names(value.__code__))
            found = [value.__globals__[name] for name in used if name in value.__globals__]
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            yield from _facts((value.__code__, value.__defaults__, *found, *cells), used, seen)
    elif isinstance(value, CodeType):
        yield from _facts((value.co_code, value.co_names, *value.co_consts), names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen and value.__name__.split(".")[0] not in _LIBRARIES:
            seen.add((value, names))
            yield from _facts(tuple(vars(value).get(name) for name in names), names, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _facts(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield from (value.dtype, value.shape, value.tobytes())
    elif isinstance(value, numba.types.BaseTuple):
        yield from _facts((getattr(value, "fields", None), *value), names, seen)
    elif isinstance(value, type):
        yield value.__name__, getattr(value, "_fields", None), getattr(value, "__members__", None)
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif value is None or np.isscalar(value) or isinstance(value, numba.types.Type):
        yield value
    else:
        yield type(value).__name__


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
