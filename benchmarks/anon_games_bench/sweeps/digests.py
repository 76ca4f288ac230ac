"""Digests of a user's code, which tell a sweep whether its stored runs still hold.

Each covers what one agent or metric can reach. So an edit to it changes the digest, and an edit to
its neighbour in the same file or notebook does not.
"""

import ast
import dis
import enum
import functools
import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from anon_games_agents.toolkit import names_in
from anon_games_bench.sweeps.agent_files import PACKAGES, AgentFile

_PLAIN_DECORATORS = {"kernel", "dataclass", "njit", "jit", "cache", "lru_cache"}
_REFLECTION = {"globals", "vars", "eval", "exec", "modules", "__subclasses__", "__init_subclass__"}
_MUTATORS = {"append", "add", "extend", "insert", "update", "setdefault", "pop", "clear"}
_CONSTANTS = (type(None), str, bytes, int, float, complex, range, np.generic, PurePath, enum.Enum)


def digest_of_file(file: AgentFile, name: str) -> str:
    """Digest a file and its siblings, without the classes and functions that `name` never uses."""
    statements = [each for source in file.sources.items() for each in _statements(*source)]
    used, unread = {name}, statements
    while reached := [each for each in unread if each[0] in (None, *used) or used & _REFLECTION]:
        unread = [each for each in unread if each not in reached]
        used.update(*(names for _, names, _ in reached))
    return _digest(each[2] for each in statements if each not in unread)


def digest_of_object(value: Any) -> str:
    """Digest a live class or function: a notebook's have no source file, but they have bytecode."""
    walk = _Walk(value)
    list(walk.facts(value))  # The first pass finds the containers that the code writes to.
    walk.seen.clear()
    return _digest(walk.facts(value))


def own_modules(*values: Any) -> list[ModuleType]:
    """List the modules, other than installed ones, that some classes or functions reach."""
    walk = _Walk(None)
    list(walk.facts(values))
    return [sys.modules[name] for name in sorted(walk.homes) if name in sys.modules]


def _digest(facts: Iterator[Any]) -> str:
    return hashlib.sha256(repr(list(facts)).encode(errors="backslashreplace")).hexdigest()[:24]


def _statements(path: str, source: bytes) -> Iterator[tuple[str | None, set[str], str]]:
    """Split a file into (what it only defines, the names in it, its text with its comments)."""
    text = importlib.util.decode_source(source)
    lines, start = text.split("\n"), 0
    for node in ast.parse(source).body:
        names = {word for inner in ast.walk(node) for word in _words(inner)}
        only_defines = isinstance(node, ast.ClassDef | ast.FunctionDef) and all(
            _PLAIN_DECORATORS.intersection(_words(getattr(each, "func", each)))
            for each in node.decorator_list
        )
        own = "\n".join(lines[start : node.end_lineno]).strip()
        yield getattr(node, "name", None) if only_defines else None, names, f"{path}\n{own}"
        start = node.end_lineno or start
    yield None, set(), "\n".join(lines[start:]).strip()


def _words(node: ast.AST) -> list[str]:
    fields = (getattr(node, field, None) for field in ("id", "attr", "name", "value"))
    return [field for field in fields if isinstance(field, str)]


class _Walk:
    """Describes all that some code reaches, down to the names of what it takes from libraries."""

    def __init__(self, root: Any) -> None:
        self.seen: dict[Any, Any] = {}
        self.homes: set[str] = set()
        self._written: set[str] = set()
        self._package = str(getattr(root, "__module__", "")).partition(".")[0]

    def facts(self, value: Any, names: tuple[str, ...] = ()) -> Iterator[Any]:
        """Describe a value. `names` are the attributes that the code using it may look up."""
        if isinstance(value, _CONSTANTS):
            yield value, getattr(value, "value", None)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        elif isinstance(value, set | frozenset):
            yield sorted(_digest(self.facts(item, names)) for item in value)
        elif isinstance(value, tuple):
            yield len(value)
            for item in value:
                yield from self.facts(item, names)
        elif (key := (id(value), isinstance(value, ModuleType) and names)) not in self.seen:
            self.seen[key] = value  # Held, so that its id is not used again.
            yield from self.facts(self._contents(value, names), _names(value) or names)
        else:
            yield getattr(value, "__qualname__", None)

    def _contents(self, value: Any, names: tuple[str, ...]) -> tuple[Any, ...]:
        if isinstance(value, CodeType):
            self._written.update(_written_to(value))
            return value.co_code, value.co_names, value.co_consts
        if isinstance(value, FunctionType) and self._is_own(value.__globals__.get("__name__")):
            return self._function(value)
        if isinstance(value, type) and self._is_own(value.__module__):
            members = {k: v for k, v in vars(value).items() if callable(v) or k[:2] != "__"}
            return value.__name__, value.__bases__, self._named(members)
        if isinstance(value, ModuleType) and self._is_own(value.__name__):
            return self._named({name: vars(value)[name] for name in names if name in vars(value)})
        if isinstance(value, type | ModuleType):
            return (value.__name__,)
        if isinstance(value, list | Mapping):
            return tuple(value.items() if isinstance(value, Mapping) else value)
        return self._wrapped(value)

    def _function(self, function: FunctionType) -> tuple[Any, ...]:
        code, space = function.__code__, function.__globals__
        reached = {name: space[name] for name in names_in(code)[0] if name in space}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            try:
                reached[name] = cell.cell_contents
            except ValueError:  # Not assigned yet.
                continue
        return code, function.__defaults__, function.__kwdefaults__, self._named(reached)

    def _wrapped(self, value: Any) -> tuple[Any, ...]:
        """Look inside a decorated function, or an object that holds settings."""
        if isinstance(value, functools.partial):
            return value.func, value.args, value.keywords
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        for attribute in ("py_func", "fget", "func", "__func__", "__wrapped__"):
            if inspect.getattr_static(value, attribute, None) is not None:
                return (getattr(value, attribute),)
        if inspect.isroutine(value) or isinstance(value, np.ufunc):
            return (getattr(value, "__name__", None),)
        kind = type(value)
        is_settings = hasattr(kind, "__dataclass_fields__") or kind.__name__.endswith("Namespace")
        is_open = is_settings or self._is_own(kind.__module__)
        return kind, self._named(getattr(value, "__dict__", {})) if is_open else ()

    def _named(self, values: Mapping[str, Any]) -> tuple[Any, ...]:
        """Leave out what a container holds if the code itself fills it, as it does a log."""
        return tuple(
            (name, None if name in self._written and _is_container(value) else value)
            for name, value in values.items()
        )

    def _is_own(self, module: str | None) -> bool:
        if not module:
            return True
        package = module.partition(".")[0]
        if package in PACKAGES:
            return False
        file = PurePath(getattr(sys.modules.get(module), "__file__", None) or "")
        is_installed = {"site-packages", "dist-packages"}.intersection(file.parts)
        if module != "__main__" and (is_installed or package in sys.stdlib_module_names):
            return package == self._package
        self.homes.add(module)
        return True


def _is_container(value: Any) -> bool:
    return isinstance(value, list | dict | set | np.ndarray)


def _names(value: Any) -> tuple[str, ...]:
    """List the globals and attributes that a function names, its inner functions included."""
    code = value.__code__ if isinstance(value, FunctionType) else value
    return names_in(code)[1] if isinstance(code, CodeType) else ()


def _written_to(code: CodeType) -> set[str]:
    """Find each `name` in `name[i] = ...` or `name.append(...)`, by where the statement starts."""
    written: set[str] = set()
    last: dict[Any, str] = {}
    for step in dis.get_instructions(code):
        start = step.positions and (step.positions.lineno, step.positions.col_offset)
        is_attribute = step.opname in ("LOAD_ATTR", "LOAD_METHOD")
        if step.opname == "STORE_SUBSCR" or (is_attribute and step.argval in _MUTATORS):
            written.add(last.get(start, ""))
        elif is_attribute or step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            last[start] = step.argval
    return written
