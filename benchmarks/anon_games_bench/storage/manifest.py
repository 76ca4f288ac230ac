"""The manifest: which sweep a folder holds, and what ran it."""

import importlib.metadata
import json
import platform
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

FORMAT = "anon-games results"
VERSION = 1

Manifest: TypeAlias = dict[str, Any]

_LIBRARIES = ("anon-games", "numpy", "numba", "scipy", "gymnasium", "pettingzoo")
_FIELDS = {
    "learners": ("label", "parameters"),
    "games": ("label", "num_players", "parameters"),
    "seeds": (),
    "checkpoints": (),
    "metrics": (),
}


def new_manifest(configuration: dict[str, Any]) -> Manifest:
    """Stamp a sweep's record with the format's version and the libraries'."""
    return {"format": FORMAT, "version": VERSION, "libraries": library_versions(), **configuration}


def library_versions() -> dict[str, str]:
    """Give the versions of what the results depend on."""
    versions = {name: importlib.metadata.version(name) for name in _LIBRARIES}
    return {**versions, "python": platform.python_version()}


def dump_manifest(manifest: Manifest) -> bytes:
    """Write a line for each key, each learner and each game."""

    def value(item: Any) -> str:
        if isinstance(item, list) and isinstance(item[0], dict):
            return "[\n" + ",\n".join(f"    {json.dumps(each)}" for each in item) + "\n  ]"
        return json.dumps(item)

    fields = ",\n".join(f'  "{key}": {value(item)}' for key, item in manifest.items())
    return f"{{\n{fields}\n}}\n".encode()


def read_manifest(path: Path) -> Manifest:
    """Read a manifest of this version of the format or an earlier one."""
    try:
        manifest = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise ValueError(f"{path} was not written by an anon-games sweep")
    if manifest.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"{path} is in version {manifest.get('version')} of the format, and this release "
            f"reads up to version {VERSION}. Upgrade anon-games to open it"
        )
    for key, fields in _FIELDS.items():
        items = manifest.get(key)
        whole = isinstance(items, list) and items
        if not whole or not all(isinstance(i, dict) and f in i for i in whole for f in fields):
            raise ValueError(f"{path} is damaged: its {key} are missing or incomplete")
    if not isinstance(manifest.get("libraries"), dict):
        raise ValueError(f"{path} is damaged: its libraries are missing")
    return manifest


def differences(stored: Manifest, wanted: Manifest) -> Iterator[str]:
    """Say why two sweeps cannot share a folder."""
    then, now = (manifest["libraries"].get("anon-games") for manifest in (stored, wanted))
    if then != now:
        yield f"it was run by anon-games {then}, not {now}"
    if stored.get("steps") != wanted["steps"]:
        yield f"it has {stored.get('steps')} steps, not {wanted['steps']}"
    for key in _FIELDS:
        if len(stored[key]) != len(wanted[key]):
            yield f"its number of {key} is {len(stored[key])}, not {len(wanted[key])}"
        elif key in ("games", "learners"):
            for old, new in zip(stored[key], wanted[key], strict=True):
                yield from _entry_differences(old, new)
        elif stored[key] != wanted[key]:
            yield f"it has other {key}"


def _entry_differences(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    if old["label"] != new["label"]:
        yield f"it has {old['label']!r} in place of {new['label']!r}"
    for key in dict.fromkeys([*new, *old]):
        if old.get(key) != new.get(key):
            yield f"{new['label']!r} has changed its {key}"
