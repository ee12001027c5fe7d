"""Find the random generators that an objective keeps, to see whether it draws from them."""

import gc
import pickle
import random
import sys
from types import FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np

from gacore.engine.origins import is_from_own_module, is_own, names_in

_KINDS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, np.random.SeedSequence, random.Random)
_UNTRACKED = (*_KINDS, np.ndarray, dict, tuple)  # the garbage collector may skip these


def global_generator(library: str) -> Any:
    """The one behind `np.random.normal` or `random.gauss`, which each block seeds."""
    function: Any = np.random.normal if library == "numpy" else random.gauss
    return function.__self__


def generators_in(*roots: Any) -> list[Any]:
    """Those that can be reached through the user's own objects and modules, besides the two global ones."""
    found, todo = [], list(roots)
    seen = {id(thing): thing for thing in map(global_generator, ("numpy", "random"))}
    while todo:
        thing = todo.pop()
        if id(thing) not in seen:
            seen[id(thing)] = thing
            if issubclass(type(thing), _KINDS):
                found += [thing] * (type(thing) is not random.SystemRandom)
            else:
                todo += (part for part in _parts(thing) if gc.is_tracked(part) or type(part) in _UNTRACKED)
    return found


def own_modules() -> list[ModuleType]:
    return [module for name, module in list(sys.modules.items()) if is_own(module) and not name.endswith("main__")]


def states(generators: list[Any]) -> bytes:
    return pickle.dumps(generators)


def _parts(thing: Any) -> list[Any]:
    kind = type(thing)
    if kind is FunctionType:
        names = names_in(thing.__code__) if is_from_own_module(thing) else ()
        return [thing.__closure__, thing.__defaults__, vars(thing), *map(thing.__globals__.get, names)]
    if issubclass(kind, ModuleType):
        return [value for name, value in vars(thing).items() if not name.startswith("__")] if is_own(thing) else []
    if kind is np.ndarray:
        return thing.ravel().tolist() if thing.dtype == object else []
    if str(kind.__module__).startswith("numba."):  # a kernel leads to the whole compiler, but to no generator
        return []
    if kind is FrameType or (issubclass(kind, type) and not is_from_own_module(thing)):
        return []
    return gc.get_referents(thing)
