"""Which of a method's code is the reader's own, and what that code mentions."""

import functools
import inspect
from typing import Any

from gacore.engine.origins import names_in

PARTS = ("initial", "improve")
PAPERS = ("acceleration", "chaos", "cycle_mutation", "good_point_set", "trust_region")


def is_shipped(module: str) -> bool:
    """A paper that the reader has added to gacore's folder is theirs."""
    match module.split("."):
        case ["gacore", "papers", paper, *_]:
            return paper in PAPERS
        case ["gacore", "algorithms", *_]:
            return False
    return module.partition(".")[0] in ("gacore", "builtins")


def is_built_in(kind: type) -> bool:
    return is_shipped(kind.__module__)


def own_classes(kind: type) -> list[type]:
    """The reader's, among `kind` and its ancestors."""
    return [one for one in kind.__mro__ if not is_built_in(one)]


def own_parts(algorithm: Any) -> list[Any]:
    parts = [vars(algorithm).get(name) for name in PARTS]
    return [part for part in parts if callable(part) and (inspect.isroutine(part) or not is_built_in(type(part)))]


def has_own_code(algorithm: Any) -> bool:
    return not is_built_in(type(algorithm)) or bool(own_parts(algorithm))


def built_in(kind: type, name: str) -> Any:
    """What `name` would be without the reader's classes."""
    return next((vars(one)[name] for one in kind.__mro__ if is_built_in(one) and name in vars(one)), None)


def is_overridden(kind: type, name: str) -> bool:
    return any(name in vars(one) for one in own_classes(kind))


def own_functions(kind: type) -> list[Any]:
    """The methods of the reader's classes, and the functions of theirs that those call."""
    methods = [plain_function(value) for one in own_classes(kind) for value in vars(one).values()]
    functions = [one for one in methods if one and not _is_a_dataclasses(one)]
    for function in functions:  # which grows
        for name in names_in(function.__code__):
            helper = plain_function(function.__globals__.get(name))
            if helper and helper.__globals__ is function.__globals__ and helper not in functions:
                functions.append(helper)
    return functions


def _is_a_dataclasses(function: Any) -> bool:
    return function.__code__.co_filename == "<string>" and function.__name__.startswith("__")


@functools.lru_cache(maxsize=256)
def used_by_own_code(kind: type) -> frozenset[str]:
    """The names that the reader's code mentions. A method that hands on to `super()` does not use itself."""
    return frozenset(name for one in own_functions(kind) for name in names_in(one.__code__) if name != one.__name__)


def takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except (TypeError, ValueError):
        return False
    return True


def is_own_method(value: Any) -> bool:
    return inspect.isfunction(value) and next(iter(inspect.signature(value).parameters), "") == "self"


def plain_function(value: Any) -> Any:
    """The plain function behind a method or property, if there is one."""
    if isinstance(value, property):
        value = value.fget
    elif isinstance(value, staticmethod | classmethod):
        value = value.__func__
    if inspect.isfunction(value):
        value = inspect.unwrap(value)
    return value if inspect.isfunction(value) else None
