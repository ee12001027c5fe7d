"""Check a setting against its type hint, and read it the way people type it."""

import dataclasses
import difflib
import functools
import inspect
import math
import numbers
import types
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from gacore.problem.option_docs import with_all_options


@dataclasses.dataclass(frozen=True)
class Range:
    """The values a number may take: `low` to `high`, without `low` itself if `above`."""

    low: float
    high: float = math.inf
    above: bool = False

    def __contains__(self, value: float) -> bool:
        return (self.low < value if self.above else self.low <= value) and value <= self.high

    def __str__(self) -> str:
        start = f"{'above' if self.above else 'at least'} {self.low:g}"
        return start if self.high == math.inf else f"{start} and at most {self.high:g}"


Natural = Annotated[int, Range(0)]
Count = Annotated[int, Range(1)]
PopulationSize = Annotated[int, Range(2)]
Bits = Annotated[int, Range(1, 32)]
Probability = Annotated[float, Range(0, 1)]
Fraction = Annotated[float, Range(0, 1, above=True)]
Positive = Annotated[float, Range(0, above=True)]
NonNegative = Annotated[float, Range(0)]
Idle = Iterator[tuple[str, str]]  # options that are without effect, and the condition on which they would have one

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def unknown(what: str, name: object, valid: Iterable[str]) -> ValueError:
    """The error for a name that is not among `valid`, pointing at the nearest one."""
    by_lowercase = {option.lower(): option for option in valid}
    nearest = difflib.get_close_matches(str(name).lower(), by_lowercase, n=1, cutoff=0)
    hint = f" Did you mean {by_lowercase[nearest[0]]!r}?" if nearest else ""
    return ValueError(f"Unknown {what} {name!r}.{hint} Valid: {', '.join(by_lowercase.values())}.")


def choose(what: str, name: object, valid: Iterable[str]) -> str:
    """The member of `valid` that `name` spells, whatever its case and its choice of - or _."""
    options = list(valid)
    for option in options:
        if option.lower().replace("_", "-") == str(name).strip().lower().replace("_", "-"):
            return option
    raise unknown(what, name, options)


def coerce(name: str, value: Any, hint: Any) -> Any:
    """`value` as the type `hint`, or a ValueError that names the setting."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        value = coerce(name, value, arguments[0])
        if value not in arguments[1]:
            raise ValueError(f"{name} must be {arguments[1]}, got {value!r}.")
        return value
    if origin in (Union, types.UnionType):  # only `X | None` is used
        is_none = value is None or (isinstance(value, str) and value.lower() in ("none", "null", ""))
        if get_origin(arguments[0]) is list and (is_none or str(value) == "[]"):  # an optional list may be empty
            return []
        return None if is_none else coerce(name, value, arguments[0])
    if origin is Literal:
        return choose(name, value, arguments)
    if origin in (list, tuple):
        return origin(coerce(name, item, arguments[0]) for item in _items(name, value))
    if hint is bool:
        if str(value).strip().lower() not in _TRUTH:
            raise ValueError(f"{name} must be true or false, got {value!r}.")
        return _TRUTH[str(value).strip().lower()]
    if hint in (int, float):
        return _number(name, value, hint)
    return str(value) if hint is str else value


def _items(name: str, value: Any) -> list[Any]:
    if isinstance(value, str):
        value = [item.strip("'\"") for item in value.strip().strip("[]()").replace(",", " ").split()]
    items = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    if not items:
        raise ValueError(f"{name} must list at least one value.")
    return items


def _number(name: str, value: Any, kind: type) -> Any:
    try:
        number = Decimal(value.strip() if isinstance(value, str) else str(value))
    except InvalidOperation:
        number = Decimal(float(value) if isinstance(value, numbers.Real) and not isinstance(value, bool) else "nan")
    if not number.is_finite() or not math.isfinite(number) or (kind is int and number != int(number)):
        raise ValueError(f"{name} must be a {'whole' if kind is int else 'finite'} number, got {value!r}.")
    return kind(number)


@functools.cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind, include_extras=True)


def _assigned(kind: Any) -> dict[str, Any]:
    """The settings that its classes assign without `@dataclass` or without a type hint, which dataclasses ignore."""
    found = {}
    for field in dataclasses.fields(kind):
        owner = next((one for one in kind.__mro__ if field.name in vars(one)), None)
        if owner is None or (value := vars(owner)[field.name]) is field.default:
            continue
        declared = vars(owner).get("__dataclass_fields__", {}).get(field.name)
        is_method = inspect.isfunction(value) and "self" in inspect.signature(value).parameters
        if not (is_method or inspect.isdatadescriptor(value) or (declared and declared.default is value)):
            found[field.name] = value.__func__ if isinstance(value, staticmethod) else value
    return found


def _pass_assigned_settings(kind: Any) -> None:
    """This waits for the first instance, since `@dataclass` would keep an `__init__` that it found in the class."""
    original = kind.__init__

    def __init__(self: Any, *unnamed: Any, **options: Any) -> None:
        original(self, *unnamed, **_assigned(type(self)) | options)

    vars(__init__)["takes_assigned"] = True
    if _assigned(kind).keys() <= inspect.signature(original).parameters.keys():
        kind.__init__ = __init__
    else:
        names = ", ".join(_assigned(kind))
        warnings.warn(f"{kind.__name__} has an __init__ of its own, so it must pass on {names} itself.", stacklevel=3)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """A frozen dataclass that checks each field against its type hint. A subclass changes a default by assigning it."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__doc__ and cls.__module__.startswith("gacore."):
            cls.__doc__ = with_all_options(cls)

    def __new__(cls, *unnamed: Any, **options: Any) -> Any:
        valid = [field.name for field in dataclasses.fields(cls)]
        for name in options:
            if name not in valid and isinstance(vars(cls).get(name), numbers.Number | str):
                advice = "give it a type hint, and decorate the class with @dataclass(frozen=True, kw_only=True)"
                raise ValueError(f"{name!r} is a constant of {cls.__name__}. To make it an option, {advice}.")
            if name not in valid:
                raise unknown(f"{cls.__name__} option", name, valid)
        if not hasattr(cls.__init__, "takes_assigned") and _assigned(cls):
            _pass_assigned_settings(cls)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        kind: type = type(self)
        hints = _hints(kind)
        for field in dataclasses.fields(self):
            value = coerce(field.name, getattr(self, field.name), hints[field.name])
            object.__setattr__(self, field.name, value)
