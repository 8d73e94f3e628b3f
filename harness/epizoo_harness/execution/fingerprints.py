"""Hashes a model's code: its own modules by their source, and libraries by their version."""

from __future__ import annotations

import ast
import hashlib
import platform
import re
import sys
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from epizoo_harness.planning.entries import Entry

# Between them, these reach all the code that turns a job into a stored forecast.
_HARNESS = ("epizoo_harness.execution.fitting",)
_ALWAYS_SOURCE = {"epizoo", "epizoo_plugins", "epizoo_harness"}


class Fingerprints:
    """Follows import statements, those inside functions too. Use a new one for each run."""

    def __init__(self) -> None:
        self.libraries: dict[str, str] = {}
        """The version of each library that was reached."""
        self._modules: dict[str, tuple[str, list[str]] | None] = {}
        self._requirements: dict[str, list[str]] = {}

    def of(self, entry: Entry) -> str | None:
        """The hash, or None for a class whose source no file settles, such as a notebook's."""
        model = entry.model
        roots = [base.__module__ for base in model.__mro__]
        parts = {f"{model.name} {model.__qualname__} {platform.python_version()}"}
        if entry.file is not None:
            parts.add(hashlib.sha256(entry.file.source).hexdigest())
            roots = [root for root in roots if root != entry.file.module_name]
            roots += _imports(entry.file.source, "")
        elif model.__module__ == "__main__" or "<locals>" in model.__qualname__:
            return None
        own = _ALWAYS_SOURCE | {base.__module__.partition(".")[0] for base in model.__mro__}
        seen, waiting = set(), [*roots, *_HARNESS]
        while waiting:
            name = waiting.pop()
            top = name.partition(".")[0]
            if name in seen or top in sys.stdlib_module_names:
                continue
            seen.add(name)
            if top not in own and _is_library(top):
                parts.update(self._versions(top))
            elif found := self._module(name):
                parts.add(f"{name} {found[0]}")
                waiting += found[1]
            elif name != top:
                # In `from a.b import c`, c was not a module but something that a.b defines.
                waiting.append(name.rpartition(".")[0])
        return hashlib.sha256("\n".join(sorted(parts)).encode()).hexdigest()

    def _module(self, name: str) -> tuple[str, list[str]] | None:
        if name not in self._modules:
            spec, found = _find(name), None
            if spec is not None and spec.origin and Path(spec.origin).is_file():
                source = Path(spec.origin).read_bytes()
                imports = _imports(source, spec.parent) if spec.origin.endswith(".py") else ()
                found = hashlib.sha256(source).hexdigest(), list(imports)
            self._modules[name] = found
        return self._modules[name]

    def _versions(self, top: str) -> set[str]:
        """The library behind an import name, and all that it requires."""
        waiting = [top] if self._requires(top) is not None else list(_owners(top))
        found: set[str] = set()
        while waiting:
            name = re.sub(r"[-_.]+", "-", waiting.pop()).lower()
            if name not in found and (required := self._requires(name)) is not None:
                found.add(name)
                waiting += required
        return {f"{name}=={self.libraries[name]}" for name in found}

    def _requires(self, name: str) -> list[str] | None:
        name = re.sub(r"[-_.]+", "-", name).lower()
        if name not in self._requirements:
            try:
                about = metadata.metadata(name)
            except metadata.PackageNotFoundError:
                return None
            needed = [line for line in about.get_all("Requires-Dist", []) if "extra" not in line]
            self._requirements[name] = [re.split(r"[^\w.-]", line)[0] for line in needed]
            self.libraries[name] = about["Version"]
        return self._requirements[name]


@cache
def _owners(top: str) -> tuple[str, ...]:
    """The distributions that install an import name, such as scikit-learn for sklearn.

    `metadata.packages_distributions` parses every file list, which takes half a second.
    """
    starts = re.compile(rf"\n{re.escape(top)}[/.]")
    return tuple(
        distribution.name
        for distribution in metadata.distributions()
        if starts.search(f"\n{distribution.read_text('RECORD')}")
        or top in (distribution.read_text("top_level.txt") or "").split()
    )


def _find(name: str) -> ModuleSpec | None:
    """A module's spec, without importing the packages above it."""
    parent, _, _ = name.rpartition(".")
    if not parent:
        try:
            return find_spec(name)
        except (ImportError, ValueError):
            return None
    above = _find(parent)
    if above is None or not above.submodule_search_locations:
        return None
    try:
        return PathFinder.find_spec(name, list(above.submodule_search_locations))
    except KeyError:
        # A nested namespace package, which has no source of its own.
        spec = ModuleSpec(name, None, is_package=True)
        last = name.rpartition(".")[2]
        spec.submodule_search_locations = [f"{p}/{last}" for p in above.submodule_search_locations]
        return spec


def _is_library(top: str) -> bool:
    spec = _find(top)
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    return any("site-packages" in place or "dist-packages" in place for place in places)


@lru_cache(maxsize=512)
def _imports(source: bytes, package: str | None) -> tuple[str, ...]:
    try:
        return tuple(_imported_names(ast.parse(source), package))
    except (SyntaxError, ValueError):
        return ()


def _imported_names(node: ast.AST, package: str | None) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        if package or not node.level:
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)
    else:
        for block in ("body", "orelse", "finalbody", "handlers", "cases"):
            for child in getattr(node, block, ()):
                yield from _imported_names(child, package)
