"""A digest of the code and data that can be seen behind a function, the same in every process.

It catches a change at points that `recheck` does not try. It is never complete: files, for one, are out of sight.
"""

import contextlib
import dataclasses
import dis
import functools
import importlib.machinery
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from gacore.engine.jobs import Job
from gacore.engine.older import added_fields
from gacore.engine.origins import is_from_own_module, is_installed, is_own, names_in


def fingerprints(job: Job) -> dict[str, str]:
    """Digests under another `scheme` cannot be compared: raise its first number whenever this file changes them.

    A pickle will not do: it names a module's function without its code, and holds a notebook's temporary paths.
    """
    digests = {"scheme": f"2 {sys.implementation.cache_tag} numpy-{np.__version__}"}
    problem = job.problem
    parts = {"objective": problem.fun, "args": problem.args, "constraints": problem.constraints}
    for name, part in (parts | {"algorithm": job.algorithm}).items():
        with contextlib.suppress(Exception):  # an object that resists inspection is judged by its values alone
            digests[name] = joblib.hash(_essence(part, {}))
    return digests


def _essence(thing: Any, seen: dict[int, Any]) -> Any:
    if isinstance(thing, np.ndarray):
        mask = joblib.hash(np.ma.getmask(thing))
        return mask, joblib.hash(np.asarray(thing)) if thing.dtype != object else _essence(thing.tolist(), seen)
    if thing is None or isinstance(thing, bool | int | float | complex | str | bytes | np.generic | Path | range):
        return repr(thing)
    if isinstance(thing, set | frozenset):
        return sorted(repr(_essence(item, dict(seen))) for item in thing)
    if not isinstance(thing, tuple):  # whether equal tuples are one object is an accident
        if id(thing) in seen:
            return "seen before"
        seen[id(thing)] = thing  # kept alive, so that its id is not used again
    return [_essence(part, seen) for part in _parts(thing)]


def _parts(thing: Any) -> Iterator[Any]:
    if isinstance(thing, list | tuple | dict):
        yield from thing.items() if isinstance(thing, dict) else thing
    elif isinstance(thing, types.CodeType):
        yield from (thing.co_code, thing.co_consts, thing.co_names)
    elif isinstance(thing, types.FunctionType):
        yield from _function_parts(thing)
    elif isinstance(thing, types.MethodType):
        yield from (thing.__func__, thing.__self__)
    elif isinstance(thing, functools.partial):
        yield from (thing.func, thing.args, thing.keywords)
    elif isinstance(thing, staticmethod | classmethod | property):
        yield thing.fget if isinstance(thing, property) else thing.__func__
    elif isinstance(thing, type):
        yield thing.__name__
        for kind in filter(is_from_own_module, thing.__mro__):
            yield [value for name, value in vars(kind).items() if name == "__call__" or not name.startswith("__")]
    elif isinstance(thing, types.ModuleType | types.BuiltinFunctionType | np.ufunc):
        yield thing.__name__
    else:
        yield type(thing)
        yield from _object_parts(thing)


def _function_parts(function: types.FunctionType) -> Iterator[Any]:
    """Installed code is known by its name; following it would walk through whole packages."""
    captured = [cell.cell_contents for cell in function.__closure__ or () if cell != types.CellType()]
    if not is_from_own_module(function):
        yield from (function.__qualname__, *captured)
        return
    names = names_in(function.__code__)
    used = captured + [function.__globals__[name] for name in names if name in function.__globals__]
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__, *used)
    modules = list(filter(is_own, used))
    for module in modules:  # grows along `lab.model.f`
        values = [vars(module)[name] for name in names if name in vars(module)]
        modules += [value for value in filter(is_own, values) if value not in modules]
        yield from (value for value in values if not is_own(value))
    yield from _imported_sources(function.__code__, function.__globals__.get("__package__") or "")


def _imported_sources(code: types.CodeType, package: str) -> Iterator[bytes]:
    """The user's files that `code` imports as it runs. They need not be loaded yet."""
    steps, module = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"], ""
    for index, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            level = steps[index - 2].argval
            module = ".".join(filter(None, [package.rsplit(".", level - 1)[0] if level else "", step.argval]))
            yield from _source_of(module)
        elif step.opname == "IMPORT_FROM":
            yield from _source_of(f"{module}.{step.argval}")
    for inner in (constant for constant in code.co_consts if isinstance(constant, types.CodeType)):
        yield from _imported_sources(inner, package)


def _source_of(module: str) -> Iterator[bytes]:
    folders, spec = sys.path, None
    for part in module.split("."):
        spec = importlib.machinery.PathFinder.find_spec(part, folders)
        folders = list(spec and spec.submodule_search_locations or ())
    if spec and spec.origin and not is_installed(spec.origin) and module.partition(".")[0] != "gacore":
        yield Path(spec.origin).read_bytes()


def _object_parts(thing: Any) -> Iterator[Any]:
    added = added_fields(type(thing))
    attributes = {name: one for name, one in _attributes(thing).items() if not (name in added and one is None)}
    if hasattr(type(thing), "to_numpy"):  # a table
        yield thing.to_numpy()
    elif is_from_own_module(type(thing)) or isinstance(thing, types.SimpleNamespace) or dataclasses.is_dataclass(thing):
        yield attributes
    else:  # a spline, a sparse matrix, a fitted model, a cached or compiled function
        yield [*_arrays_within(thing, depth=4), attributes.get("__wrapped__")]


def _arrays_within(thing: Any, depth: int) -> Iterator[np.ndarray]:
    """Only arrays of floats: the rest of an installed class's state may be caches and handles."""
    if isinstance(thing, np.ndarray):
        yield from [thing] * (thing.dtype.kind == "f")
    elif depth and not isinstance(thing, type | types.ModuleType):
        for part in thing if isinstance(thing, list | tuple) else _attributes(thing).values():
            yield from _arrays_within(part, depth - 1)


def _attributes(thing: Any) -> dict[str, Any]:
    slots = [name for kind in type(thing).__mro__ for name in vars(kind).get("__slots__", ())]
    return dict(getattr(thing, "__dict__", {})) | {name: getattr(thing, name, None) for name in slots}
