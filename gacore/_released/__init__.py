"""Keeps programs that were written for an earlier release working. Nothing new should import it.

`paths` lists the old modules, which are put together here on first use. `claims` and `study` have superseded helpers.
"""

import functools
import importlib
import pkgutil
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from gacore._released.paths import MOVED

_HOMES = {f"gacore.{old}": [f"gacore.{new}" for new in homes.split()] for old, homes in MOVED.items()}
_USERS_ALGORITHMS = [str(Path(__file__).parents[1] / "algorithms")]


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in _HOMES:
            return None
        return ModuleSpec(name, self, origin=name, is_package=any(other.startswith(f"{name}.") for other in _HOMES))

    def exec_module(self, module: ModuleType) -> None:
        for home in _HOMES[module.__name__]:
            for name, value in vars(importlib.import_module(home)).items():
                if not name.startswith("__") and f"{module.__name__}.{name}" not in _HOMES:
                    setattr(module, name, value)
        keep_old_submodules(module)
        if module.__name__ == "gacore.algorithms":
            module.__path__ = _USERS_ALGORITHMS

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        return compile(f"from {_HOMES[name][0]} import main\nif __name__ == '__main__': main()", name, "exec")


def keep_old_submodules(package: ModuleType) -> None:
    vars(package)["__getattr__"] = functools.partial(old_submodule, package.__name__)


def old_submodule(package: str, name: str) -> ModuleType:
    """`gacore.algorithms.chaos` and the like needed no import of their own."""
    if f"{package}.{name}" not in _HOMES:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return importlib.import_module(f"{package}.{name}")


def import_users_algorithms() -> None:
    """A file in gacore/algorithms/ registers its methods by itself."""
    for file in pkgutil.iter_modules(_USERS_ALGORITHMS):
        importlib.import_module(f"gacore.algorithms.{file.name}")


sys.meta_path.insert(0, _OldPaths())
