"""Where code comes from: the user's own files, an installed package, or gacore."""

import functools
import hashlib
import re
import sys
import sysconfig
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

_STANDARD_LIBRARY = (sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))


def is_installed(path: str) -> bool:
    return "site-packages" in path or "dist-packages" in path or path.startswith(_STANDARD_LIBRARY)


def facts_of(module: Any) -> dict[str, Any]:
    """Like `vars`, which would wake a lazily loaded module. `sys.modules` may hold other objects too."""
    return object.__getattribute__(module, "__dict__") if issubclass(type(module), ModuleType) else {}


def is_own(module: Any) -> bool:
    """Whether `module` is Python source of the user's, which may change while they work."""
    facts = facts_of(module)
    package = facts.get("__name__", "gacore").partition(".")[0]
    if package == "gacore":
        return False
    if place := str(facts.get("__file__") or next(iter(facts.get("__path__") or ()), "")):
        return not (is_installed(place) or place.endswith((".so", ".pyd")) or _is_installed_elsewhere(package, place))
    # Made by hand, unless it is built in or a part of an extension.
    return facts.get("__spec__") is None and package == facts["__name__"] and package not in sys.stdlib_module_names


@functools.cache
def _is_installed_elsewhere(package: str, place: str) -> bool:
    """As by `pip install --target`."""
    tops = [path for path in (Path(place), *Path(place).parents) if path.name in (package, f"{package}.py")]
    return any(top.name in _recorded_in(top.parent) for top in tops)


@functools.cache
def _recorded_in(folder: Path) -> set[str]:
    records = (record.read_text(encoding="utf-8") for record in folder.glob("*.dist-info/RECORD"))
    return {re.split("[/,]", line)[0] for record in records for line in record.splitlines()}


def is_from_own_module(thing: Any) -> bool:
    """For a function or class. One whose module is unknown was made by `exec`, so it is the user's too."""
    name = getattr(thing, "__module__", None)
    return name == "__main__" or name not in sys.modules or is_own(sys.modules[name])  # a worker has another main


def names_in(code: CodeType) -> list[str]:
    """The globals, attributes and modules that `code` mentions."""
    inner = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in names_in(constant)]
    return [*code.co_names, *inner]


@functools.cache
def source_digest() -> str:
    """Of the part of gacore that decides a run, as it was on import."""
    root = Path(__file__).parents[1]
    files = sorted(path for path in root.rglob("*.py") if path.relative_to(root).parts[0] not in ("notebook", "runner"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files if path.is_file())).hexdigest()[:16]


source_digest()
