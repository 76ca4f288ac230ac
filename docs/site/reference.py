"""The API reference: a page for each name in a package's `__all__`, and links to those pages."""

import importlib
import inspect
import sys
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.pycode import ModuleAnalyzer


def setup(app):
    """Register with Sphinx."""
    app.add_config_value("packages", [], "env")
    app.connect("builder-inited", _write_pages)
    app.connect("autodoc-process-docstring", _keep_colons, priority=400)
    app.connect("autodoc-process-docstring", _describe_data)
    app.connect("doctree-read", _link_names)
    return {"parallel_read_safe": True}


def _exports(packages):
    """Map each public name to the first package that exports it, and to its value."""
    exports = {}
    for package in packages:
        module = importlib.import_module(package)
        for name in module.__all__:
            exports.setdefault(name, (package, getattr(module, name)))
    return exports


def _write_pages(app):
    exports, pages = _exports(app.config.packages), {}
    public = [value for _, value in exports.values() if callable(value)]
    groups = {package: defaultdict(list) for package in app.config.packages}
    for name, (package, value) in exports.items():
        # Folders keep `Rule` and `rule` apart where the file system ignores case.
        page = f"{'class' if inspect.isclass(value) else 'name'}/{name}"
        pages[page] = f"{_title(f'``{name}``')}.. currentmodule:: {package}\n\n"
        pages[page] += (
            _entry(name, value, public) if callable(value) else _data(name, value, public)
        )
        subpackage = "".join(getattr(value, "__module__", "").split(".")[1:-1][:1])
        groups[package][subpackage].append((name, page))
    for package, members in groups.items():
        pages[package] = f"{_title(package)}.. automodule:: {package}\n\n"
        for subpackage, entries in sorted(members.items()):
            names, files = ("\n   ".join(column) for column in zip(*entries, strict=True))
            pages[package] += (
                f"{_title(subpackage.capitalize(), '-')}"
                f".. autosummary::\n   :nosignatures:\n\n   {names}\n\n"
                f".. toctree::\n   :hidden:\n\n   {files}\n\n"
            )
    folder = Path(app.srcdir, "reference")
    for old in folder.rglob("*.rst"):
        old.unlink()
    for page, text in pages.items():
        (folder / page).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{page}.rst").write_text(text, encoding="utf-8")


def _title(text, rule="="):
    return f"{text}\n{rule * len(text)}\n\n"


def _entry(name, value, public):
    if not inspect.isclass(value):
        return f".. autofunction:: {name}\n"
    value.__name__ = name  # Otherwise `parallel_env` would be shown only as an alias.
    # What a class inherits is shown with it, unless the base has a page or is not ours.
    bases = [b for b in value.__mro__[1:] if b in public or "anon_games" not in b.__module__]
    stops = ", ".join(base.__name__ for base in bases)
    more = f"\n   It also has the members of `{bases[0].__name__}`.\n" if bases[0] in public else ""
    return f".. autoclass:: {name}\n   :members:\n   :inherited-members: {stops}\n{more}"


def _data(name, value, public):
    """Show a constant. A registry such as `GAMES` shows what each of its keys stands for."""
    text = "\n".join([f".. py:data:: {name}\n", *_said_of(name, value), "\n"])
    if not isinstance(value, Mapping):
        return f"{text}``{value!r}``\n"
    for key, item in value.items():
        if item in public:
            text += f'- `"{key}"` is `{item.__name__}`.\n'
        elif inspect.isfunction(item):
            path = f"{item.__module__}.{item.__name__}"
            text += f"{_title(f'``{key}``', '-')}.. autofunction:: {path}\n   :no-index:\n\n"
        else:
            text += f'- `"{key}"`\n'
    return text


def _said_of(name, value):
    """Find the docstring under a constant, in the module that assigns it."""
    for path, module in list(sys.modules.items()):
        holds_it = path.startswith("anon_games") and vars(module).get(name) is value
        if holds_it and (lines := ModuleAnalyzer.for_module(path).find_attr_docs().get(("", name))):
            return lines
    raise ValueError(f"{name} is public, and has no docstring under it")


def _describe_data(app, what, name, value, options, lines):
    """Give a constant its own summary, in place of its type's."""
    if what == "data":
        lines[:] = _said_of(name.rpartition(".")[2], value)


def _keep_colons(app, what, name, value, options, lines):
    """Open with an empty comment, or Napoleon takes what precedes a colon for a type."""
    if lines and what in ("property", "attribute"):
        lines[:0] = ["..", ""]


def _link_names(app, tree):
    """Link code such as `simulate` or `Results.ranking` to its entry."""
    homes = {name: package for name, (package, _) in _exports(app.config.packages).items()}
    del homes["env"]  # In prose it is nearly always a variable.
    for code in list(tree.findall(nodes.literal)):
        name = code.astext().removesuffix("()")
        home = homes.get(name.partition(".")[0])
        if home and not isinstance(code.parent, nodes.title | nodes.reference | pending_xref):
            link = pending_xref(refdomain="py", reftype="obj", reftarget=f"{home}.{name}")
            code.parent.replace(code, link)
            link += code
