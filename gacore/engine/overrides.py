"""What a reader's subclass changes must take effect. Where it cannot, they are told what to use instead."""

import dataclasses
import difflib
import inspect
import warnings
import weakref
from collections.abc import Iterator
from typing import Any

from gacore.engine.older import added_methods, taken_names
from gacore.engine.origins import names_in
from gacore.engine.own_code import built_in, is_built_in, is_own_method, own_classes, plain_function, used_by_own_code

JOINTS = ("select", "cross", "mutate", "rate", "cross_rate", "survive")
_CALLED_BY_THE_ENGINE = ("start", "generation", "_after_generation", "footprint", "deterministic", "try_own_operators")
_OTHER_WORDS = {"selection": "select", "crossover": "cross", "recombine": "cross", "mate": "cross"}
_OTHER_WORDS |= {"mutation": "mutate", "local_search": "improve", "initialize": "initial", "initialise": "initial"}
_OTHER_WORDS |= {"crossover_rate": "cross_rate", "mutation_rate": "rate", "survival": "survive"}
_warned: weakref.WeakSet[type] = weakref.WeakSet()


def warn_of_lost_changes(kind: type) -> None:
    """Once for each class. These are warnings, not errors, since releases ran such classes."""
    if is_built_in(kind) or kind in _warned:
        return
    _warned.add(kind)
    for message in [*_never_called(kind), *_lost_parents(kind)]:
        warnings.warn(message, stacklevel=5)


def _never_called(kind: type) -> Iterator[str]:
    called = _reachable(kind)
    for owner in own_classes(kind):
        for name, value in vars(owner).items():
            is_used = name.startswith("__") or name in used_by_own_code(kind)
            if not is_used and (complaint := _complaint(kind, name, value, called)):
                yield f"{kind.__name__}.{name} {complaint}"


def _complaint(kind: Any, name: str, value: Any, called: set[str]) -> str:
    """About something in a reader's class that their own code does not use."""
    fields = [field.name for field in dataclasses.fields(kind)]
    if name in ("initial", "improve") and name in fields:
        return f"is never called. Pass a function without `self` as `{name}=`." if is_own_method(value) else ""
    if name in taken_names(kind) & added_methods(kind):
        arguments = ", ".join(inspect.signature(built_in(kind, name)).parameters)
        return f"is never called: it must be a method that takes ({arguments})."
    if inspect.isfunction(value) and name not in fields and built_in(kind, name):
        return "" if name in called else "is never called by this class's `start` or `generation`. Call it there."
    if inspect.isfunction(value):
        advice = _meant(name, [joint for joint in JOINTS if built_in(kind, joint)])
        return advice and f"is never called. {advice}"
    if name in fields or name in called or built_in(kind, name):
        return ""
    nearest = difflib.get_close_matches(name, fields, n=1, cutoff=0.8)
    return f"has no effect. Did you mean the setting `{nearest[0]}`?" if nearest else ""


def _meant(name: str, joints: list[str]) -> str:
    """Advice for a method whose name is, or is near, that of an operator."""
    words = {joint: joint for joint in JOINTS} | _OTHER_WORDS
    nearest = difflib.get_close_matches(name.strip("_").lower(), words, n=1, cutoff=0.8)
    nearest = nearest or [word for word in name.lower().split("_")[::-1] if word in words]
    if not nearest:
        return ""
    meant = words[nearest[0]]
    if not joints or (meant in JOINTS and meant not in joints):
        return "This method has no such operator: override `generation`, or subclass a GA."
    return f"Override `{meant}` instead." if meant in joints else f"Pass a part as `{meant}=` instead."


def _lost_parents(kind: Any) -> Iterator[str]:
    for child in (one for one in own_classes(kind) if len(one.__bases__) > 1):
        for parent in child.__bases__:
            lost = [name for name in (*JOINTS, "start", "generation") if _is_hidden(child, parent, name)]
            if getattr(parent, "role", None) or lost:
                yield (
                    f"{child.__name__} loses {parent.__name__}'s `{'`, `'.join(lost) or 'part'}`. To combine two "
                    "papers, subclass one, and give it the other's part as `initial=` or `improve=`."
                )


def _is_hidden(child: type, parent: type, name: str) -> bool:
    """Whether another parent's `name` stands before this one's, without having been written to replace it."""
    chain = list(_definers(child, name))
    theirs = next((one for one in parent.__mro__ if name in vars(one)), None)
    if theirs is None or theirs in chain or name in vars(child):
        return False
    return hasattr(chain[-1], "_after_generation") and not issubclass(chain[-1], theirs)


def _definers(kind: type, name: str) -> Iterator[type]:
    """The classes whose `name` runs: the first, and the next for as long as each hands on."""
    for one in kind.__mro__:
        if name in vars(one):
            yield one
            function = plain_function(vars(one)[name])
            if function is None or name not in names_in(function.__code__):
                return


def _reachable(kind: type) -> set[str]:
    """The names that the engine's calls can lead to."""
    names = list(_CALLED_BY_THE_ENGINE)
    for name in names:  # which grows
        for function in filter(None, (plain_function(vars(one)[name]) for one in _definers(kind, name))):
            names += set(names_in(function.__code__)) - set(names)
        if name in ("cross_pairs", "recombine"):  # which lead there from outside the class
            names.append("cross")
    return set(names)
