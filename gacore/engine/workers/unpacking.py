"""Rebuild in a worker what `packing` has packed. The functions here are named in its pickles."""

import contextlib
import functools
import importlib.util
import io
import pickle
import sys
import weakref
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from gacore.engine.generators import own_modules

_replicas: dict[str, ModuleType] = {}
_overridden: list[tuple[ModuleType, str, Any]] = []
_classes: weakref.WeakValueDictionary[int, type] = weakref.WeakValueDictionary()  # all that were rebuilt here
_set_up: set[tuple[str, str, int]] = set()


class NotPacked(BaseException):
    """A worker needs something that could not be packed. Not an Exception, so that no objective swallows it."""


def unpack(payload: bytes) -> Any:
    """The content. The own modules of any earlier payload are forgotten."""
    while _overridden:
        setattr(*_overridden.pop())
    importlib.invalidate_caches()
    to_import, body = pickle.loads(payload)
    _forget_own_modules()
    for name, file, version in to_import:
        _import_once(name, file, version)
    _forget_own_modules()
    unpickler = pickle.Unpickler(io.BytesIO(body))
    content = unpickler.load()
    for owner, attributes in list(iter(unpickler.load, None)):
        for name, value in attributes.items():
            setattr(owner, name, value)
    for module, name, value in unpickler.load():
        _overridden.append((module, name, getattr(module, name, None)))
        setattr(module, name, value)
    return content


def _forget_own_modules() -> None:
    for name in {*_replicas, *(module.__name__ for module in own_modules() if "__file__" in vars(module))}:
        sys.modules.pop(name, None)
    _replicas.clear()


def _import_once(name: str, file: str, version: int) -> None:
    """For what a module sets up in other packages as it loads. Its own contents come from the caller."""
    if (name, file, version) not in _set_up:
        _set_up.add((name, file, version))
        with contextlib.suppress(Exception, SystemExit):  # the file may be elsewhere, or half edited
            if getattr(importlib.util.find_spec(name), "origin", None) == file:
                importlib.import_module(name)


def replica(name: str, file: str | None, folders: list[str] | None) -> ModuleType:
    if name not in _replicas:
        spec = file and importlib.util.spec_from_file_location(name, file, submodule_search_locations=folders)
        _replicas[name] = sys.modules[name] = importlib.util.module_from_spec(spec) if spec else ModuleType(name)
        if folders is not None:
            _replicas[name].__path__ = folders
    return _replicas[name]


def look_up(missing: dict[str, str], modules_own: Callable[[str], Any] | None, name: str) -> Any:
    """The `__getattr__` of a replica that lacks something."""
    if name in missing:
        raise NotPacked(missing[name])
    if modules_own is None:
        raise AttributeError(f"The module has no attribute {name!r}.")
    return modules_own(name)


def new_class(make: Callable[..., type], *arguments: Any) -> type:
    """cloudpickle would update an earlier call's class, which then keeps attributes that were deleted since."""
    getattr(sys.modules[make.__module__], "_DYNAMIC_CLASS_TRACKER_BY_ID", {}).pop(arguments[-2], None)
    kind = make(*arguments)
    if id(kind) in _classes:  # that table is private, and may have moved
        raise RuntimeError(f"this version of cloudpickle reuses an earlier call's {kind.__name__}")
    _classes[id(kind)] = kind
    return kind


def cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def view(base: np.ndarray, offset: int, shape: tuple[int, ...], strides: tuple[int, ...], dtype: Any) -> np.ndarray:
    return np.ndarray(shape, dtype, base.ravel("K").view(np.uint8), offset, strides)
