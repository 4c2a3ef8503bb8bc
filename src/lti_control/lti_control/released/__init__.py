"""Keeps every released module path importable, from the table of forwards.

The other modules here are released names that the product itself no longer uses.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from lti_control.released.table import FORWARDS

_PREFIX = "lti_control."


def forward(module: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a released module. Its new homes load on first use."""
    homes = [_PREFIX + home for home in FORWARDS[module.removeprefix(_PREFIX)]]

    def names() -> list[str]:
        spaces = (sys.modules[module], *map(import_module, homes))
        return sorted({name for space in spaces for name in vars(space) if name[0] != "_"})

    def find(name: str) -> Any:
        if name == "__all__":
            return names()
        if not name.startswith("__") and not _is_submodule(module, name):
            for home in map(import_module, homes):
                if name in vars(home):
                    return vars(home)[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find, names


def _is_submodule(package: str, name: str) -> bool:
    """`from package import name` asks for the attribute first, and must not load the homes."""
    is_package = hasattr(sys.modules[package], "__path__")
    return is_package and find_spec(f"{package}.{name}") is not None


class ReleasedPaths:
    """The last finder that Python asks, so a path that still has a file never gets here."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in FORWARDS:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"], vars(module)["__dir__"] = forward(module.__name__)
