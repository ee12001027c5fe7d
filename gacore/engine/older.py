"""All that keeps an earlier release's subclasses and checkpoints working. No method's own code needs to know of it.

A subclass may have used a name for something of its own before gacore gave that name a meaning. Then
gacore's code sees gacore's meaning, and the subclass's code sees its own.
"""

import functools
import inspect
from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

from gacore.engine.own_code import (
    built_in,
    is_built_in,
    is_overridden,
    is_own_method,
    is_shipped,
    takes,
    used_by_own_code,
)
from gacore.problem import Array

# These tables are by a class's name, and hold for its subclasses too.

# Fields that a release lacked. At None they are no part of a checkpoint's digest.
_FIELDS = {
    "Case": ("best",),
    "GeneticAlgorithm": ("improve",),
    "RealCoded": ("initial",),
    "IMPGA": ("initial",),
    "New": ("in_turn", "restarts"),
}
# Those of them that mend a method. A checkpoint from before one is finished without it.
_CORRECTIONS = {"New": ("in_turn",)}
# Methods that a release did not call.
_METHODS = {
    "GeneticAlgorithm": ("cross_rate",),
    "IMPGA": ("select", "mutate", "rate", "survive", "recombine"),
    "RealGA": ("select", "mutate", "rate", "survive"),
    "MTRGA": ("select", "cross", "rate", "survive"),
    "DMGA": ("rate",),
    "SIA": ("select", "cross", "mutate", "rate", "survive"),
    "AcceleratedGA": ("select", "rate", "survive"),
}
# Of those, the ones that an older subclass is likely to have as a helper with the very same arguments.
_LIKELY_HELPERS = ("survive", "cross_rate", "recombine")
_FORMER_DEFAULTS = {
    "Hybrid": {"growth": 1.3, "restarts": 8, "descent_length": 60, "scan_points": 60}
    | {"compression": True, "volume_factor": 0.6, "smallest_box": 1e-6, "breeders": 20, "sweep": True}
}


def _entries(table: Mapping[str, Any], kind: type) -> list[Any]:
    return [table[one.__name__] for one in kind.__mro__ if is_shipped(one.__module__) and one.__name__ in table]


def added_fields(kind: type) -> set[str]:
    """A release also let a class list its own."""
    return set(getattr(kind, "added_fields", ())).union(*_entries(_FIELDS, kind))


def added_methods(kind: type) -> set[str]:
    return {name for names in _entries(_METHODS, kind) for name in names if built_in(kind, name)}


def corrections(kind: type) -> set[str]:
    return set().union(*_entries(_CORRECTIONS, kind))


def former_defaults(kind: type) -> dict[str, Any]:
    return {name: value for defaults in _entries(_FORMER_DEFAULTS, kind) for name, value in defaults.items()}


@functools.lru_cache(maxsize=256)
def taken_names(kind: Any) -> frozenset[str]:
    """The added fields and methods whose names a subclass has given to something else."""
    taken, used = set(), used_by_own_code(kind)
    for name in set().union(*_entries(_FIELDS, kind)):
        if is_overridden(kind, name) and (name in used or is_own_method(getattr(kind, name, None))):
            taken.add(name)
    for name in added_methods(kind):
        if name in kind.__dataclass_fields__:
            taken.add(name)
        elif is_overridden(kind, name):
            count = len(inspect.signature(built_in(kind, name)).parameters)
            if not inspect.isfunction(inspect.getattr_static(kind, name)):  # so it gets no `self`
                count -= 1
            if not takes(getattr(kind, name), count) or (name in _LIKELY_HELPERS and name in used):
                taken.add(name)
    return frozenset(taken)


def adapt(kind: Any) -> None:
    """Called before a class has an instance. Few need any change."""
    if not is_built_in(kind) and _stand_ins(kind):
        kind.__getattribute__ = _by_caller


@functools.lru_cache(maxsize=256)
def _stand_ins(kind: Any) -> dict[str, Any]:
    """What gacore's GAs are to see under these names."""
    found = {name: built_in(kind, name) if name in added_methods(kind) else None for name in taken_names(kind)}
    if built_in(kind, "cross") is good_point_cross and is_overridden(kind, "cross"):
        found["recombine"] = _recombine_by_own_cross
    return found


def _by_caller(algorithm: Any, name: str) -> Any:
    kind: Any = type(algorithm)
    if name in _stand_ins(kind):
        frame: Any = inspect.currentframe()
        caller, stand_in = frame.f_back.f_globals.get("__name__", ""), _stand_ins(kind)[name]
        if caller.startswith(("gacore.ga.", "gacore.papers.")) and is_shipped(caller):
            return stand_in and stand_in.__get__(algorithm)
    return object.__getattribute__(algorithm, name)


# The good-point paper's crossover, `IMPGA.recombine`, evaluates its children, so it needs more arguments than `cross`
# has in every GA. A subclass may override `cross` all the same, and hand on to it. It had five arguments at first.
_recombining: ContextVar[tuple[Any, ...]] = ContextVar("recombining")


def _recombine_by_own_cross(ga: Any, brood: Any, state: Any, evaluate: Any, rng: Any) -> Array:
    token = _recombining.set((brood, state, evaluate))
    try:
        cross = ga.cross if takes(ga.cross, 2) else functools.partial(good_point_cross, ga)
        children = cross(brood.genes.copy(), rng)
    finally:
        _recombining.reset(token)
    return brood.genes.copy() if children is None else children


def good_point_cross(self: Any, genes: Array, *arguments: Any) -> Any:
    """The paper's crossover, for an override to hand on to. Such an override takes the place of `recombine`."""
    if len(arguments) > 1:
        return self._families(genes, *arguments)
    (rng,), (brood, state, evaluate) = arguments, _recombining.get()
    if self.crossover == "one-point":
        return built_in(type(self), "recombine")(
            self, type(brood)(genes=genes, rates=brood.rates), state, evaluate, rng
        )
    self.update_costs(genes, brood.cost, (genes != brood.genes).any(axis=-1), state, evaluate)
    families = self._families if takes(self.cross, 2) else self.cross
    families(genes, brood.cost, rng.random(brood.cost.shape) < brood.rates, state, evaluate)
    brood.genes[:] = genes
    return genes


vars(good_point_cross)["__signature__"] = inspect.signature(lambda self, genes, rng: None)  # the one to write today
