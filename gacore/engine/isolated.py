"""A copy of a reader's method or part to try things on. `copy.deepcopy` would share the data of its code."""

import contextlib
import copy
import dataclasses
import functools
import inspect
import types
from collections import deque
from typing import Any

from gacore.engine.origins import is_from_own_module, is_installed, names_in
from gacore.engine.own_code import is_built_in, is_shipped, own_classes


def isolated(thing: Any, copies: dict[int, Any] | None = None) -> Any:
    """Its code, if that is the reader's, works on copies of its data too, so a trial leaves no trace in a log."""
    copies = {} if copies is None else copies
    if id(thing) in copies:
        return copies[id(thing)]
    within = functools.partial(isolated, copies=copies)
    if isinstance(thing, types.FunctionType):
        return thing if is_shipped(thing.__module__ or "") and not thing.__closure__ else _function(thing, copies)
    if isinstance(thing, functools.partial):
        return functools.partial(within(thing.func), *map(within, thing.args), **within(thing.keywords))
    if isinstance(thing, types.MethodType):
        return types.MethodType(within(thing.__func__), within(thing.__self__))
    if isinstance(thing, type):
        return _class(thing, copies) if _is_method_or_part(thing) else thing
    if _is_method_or_part(type(thing)) or (dataclasses.is_dataclass(thing) and hasattr(thing, "generation")):
        twin = copies[id(thing)] = object.__new__(within(type(thing)))
        vars(twin).update({name: within(value) for name, value in vars(thing).items()})
        return twin
    if type(thing) in (list, tuple, deque) and any(map(callable, thing)):
        return type(thing)(map(within, thing))
    if type(thing) is dict:
        return {key: within(value) for key, value in thing.items()}
    with contextlib.suppress(Exception):  # a module or a file is shared
        return copy.deepcopy(thing, copies)
    return thing


def _is_method_or_part(kind: type) -> bool:
    is_python = any(inspect.isfunction(getattr(kind, name, None)) for name in ("generation", "__call__"))
    return is_python and not is_built_in(kind) and (kind.__module__.startswith("gacore") or is_from_own_module(kind))


def _class(kind: type, copies: dict[int, Any]) -> type:
    twin = copies[id(kind)] = type(kind.__name__, (kind,), {"__module__": kind.__module__})
    for name in {name for one in own_classes(kind) for name in vars(one)}:
        if name == "__call__" or not name.startswith("__"):
            setattr(twin, name, isolated(inspect.getattr_static(kind, name), copies))
    return twin


def _function(function: types.FunctionType, copies: dict[int, Any]) -> Any:
    code, names = function.__code__, dict(function.__globals__)
    if is_installed(code.co_filename) and not is_shipped(names.get("__name__", "")):
        return function
    cells = tuple(types.CellType() for _ in code.co_freevars)
    twin = copies[id(function)] = types.FunctionType(code, names, closure=cells)
    twin.__defaults__ = function.__defaults__ and tuple(isolated(one, copies) for one in function.__defaults__)
    twin.__kwdefaults__ = isolated(function.__kwdefaults__, copies)
    vars(twin).update(isolated(vars(function), copies))
    for name, cell, old in zip(code.co_freevars, cells, function.__closure__ or (), strict=True):
        if old != types.CellType():  # which is empty
            cell.cell_contents = old.cell_contents if name == "__class__" else isolated(old.cell_contents, copies)
    if not is_shipped(names.get("__name__", "")):
        names.update({name: isolated(names[name], copies) for name in names.keys() & names_in(code)})
    return twin
