"""An option that the other options leave without effect draws a warning.

A class says which those are in `_idle`, which yields their names, and what to set so that they take effect. An
empty remedy takes back what a parent class has said.
"""

import dataclasses
import warnings
from typing import Any, TypeVar

from gacore.engine.older import taken_names
from gacore.engine.own_code import PARTS, built_in, is_built_in, is_overridden, used_by_own_code
from gacore.problem.settings import Settings

Method = TypeVar("Method", bound=Settings)


def idle_options(settings: Any) -> dict[str, str]:
    """Each with its remedy. One that the reader's own code uses is not idle."""
    kind: type = type(settings)
    found: dict[str, str] = {}
    for owner in filter(is_built_in, reversed(kind.__mro__)):
        for names, remedy in vars(owner)["_idle"](settings) if "_idle" in vars(owner) else ():
            found |= dict.fromkeys(names.split(), remedy)
    own = used_by_own_code(kind) | taken_names(kind)
    return {name: remedy for name, remedy in found.items() if remedy and name not in own}


def _is_changed(settings: Any, name: str) -> bool:
    if name in settings.__dataclass_fields__:
        return bool(getattr(settings, name) != built_in(type(settings), name))
    return is_overridden(type(settings), name)


def warn_of_idle_options(algorithm: Any) -> None:
    parts = [vars(algorithm).get(name) for name in PARTS]
    for settings in (one for one in [algorithm, *parts] if isinstance(one, Settings)):
        for name, remedy in idle_options(settings).items():
            if _is_changed(settings, name):
                warnings.warn(f"{type(settings).__name__}'s `{name}` has no effect unless {remedy}.", stacklevel=5)


def switched(method: Method, **options: Any) -> Method:
    """As `dataclasses.replace`, but options that are then without effect go back to their defaults, unremarked."""
    method = dataclasses.replace(method, **options)
    idle = idle_options(method).keys() & method.__dataclass_fields__.keys()
    return dataclasses.replace(method, **{name: built_in(type(method), name) for name in idle})
