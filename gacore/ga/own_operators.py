"""Check a reader's parts, and try their operators once on made-up parents, to name a mistake before any run."""

import warnings
from types import SimpleNamespace
from typing import Any

import numpy as np

from gacore.engine.isolated import isolated
from gacore.engine.older import added_methods, taken_names
from gacore.engine.own_code import is_overridden, is_own_method, takes, used_by_own_code
from gacore.problem import Array
from gacore.problem.settings import choose

_RUNS = 20
_ARGUMENTS = {"initial": "size, evaluate, rng", "improve": "state, evaluate, rng"}
_ADVICE = (
    "Each variable's bits are packed into one integer. To work on zeros and ones, decorate it with @gacore.on_bits."
)


def check_parts(ga: Any) -> None:
    kind: type = type(ga)
    for name, arguments in _ARGUMENTS.items():
        part = getattr(ga, name, None)
        if name in taken_names(kind):
            if is_own_method(getattr(kind, name, None)):
                del vars(ga)[name]  # or it would hide that method
        elif name == "initial" and isinstance(part, str):
            object.__setattr__(ga, name, choose(name, part, ga.patterns))
        elif isinstance(part, type):
            raise TypeError(f"{name} takes a part, not its class. Write {name}={part.__name__}().")
        elif (role := getattr(part, "role", name)) != name:
            raise TypeError(f"{type(part).__name__} is a part for `{role}`, not for `{name}`.")
        elif part is not None and not takes(part, 3):
            raise TypeError(f"{name} must be a part, which is called with ({arguments}), got {part!r}.")


def try_binary_operators(ga: Any, dim: int) -> None:
    _try_rates(ga)
    if not any(_is_own(ga, name) for name in ("select", "cross", "mutate")):
        return
    rng, size = np.random.default_rng(0), ga.population_size
    genes = rng.integers(2**ga.bits, size=(_RUNS, size, dim), dtype=np.uint32)
    _tried(ga, "select", (rng.random((_RUNS, size)), rng), "indices", (_RUNS, size), size)
    for name, arguments in {"cross": (rng,), "mutate": (0.5, rng)}.items():
        children = _tried(ga, name, (genes.copy(), *arguments), "whole numbers", genes.shape, 2**ga.bits, _ADVICE)
        changes = np.zeros(1) if children is None else children.astype(np.int64) ^ genes
        if ga.bits > 1 and changes.max() == 1 and changes.sum() >= 8:
            message = f"{type(ga).__name__}.{name} only ever changes the lowest bit of each variable. {_ADVICE}"
            warnings.warn(message, stacklevel=6)


def try_real_operators(ga: Any, dim: int) -> None:
    _try_rates(ga)
    if not any(_is_own(ga, name) for name in ("select", "cross", "mutate")):
        return
    rng, size = np.random.default_rng(0), ga.population_size
    shape, box = (
        (_RUNS, size, dim),
        SimpleNamespace(lower=np.zeros(dim), upper=np.ones(dim), sides=np.ones(dim), dim=dim),
    )
    _tried(ga, "select", (rng.random((_RUNS, size)), rng), "indices", (_RUNS, size), size)
    _tried(ga, "cross", (rng.random(shape), 0.5, rng), "numbers", shape)
    _tried(ga, "mutate", (rng.random(shape), 0.5, box, rng), "numbers", shape)


def _try_rates(ga: Any) -> None:
    """A rate for each run that lacks its second axis would be taken for one per individual or variable."""
    for name in ("rate", "cross_rate"):
        if not _is_own(ga, name):
            continue
        size = ga.population_size
        runs, everyone = size + 1, np.tile(np.arange(size), (size + 1, 1))
        evaluate = SimpleNamespace(runs=runs, generation=1, progress=lambda *_, runs=runs, **__: np.zeros(runs))
        try:
            with np.errstate(all="ignore"):
                rate = getattr(isolated(ga), name)(SimpleNamespace(cost=1.0 + everyone, parents=everyone), evaluate)
        except Exception:  # it may need what a run sets up
            continue
        whose = f"{type(ga).__name__}.{name}"
        if np.shape(rate) == (runs,):
            raise ValueError(f"{whose} must give a rate for each run the shape (runs, 1). Add [:, None].")
        if name == "cross_rate" and np.shape(rate) not in [(), (runs, 1), (runs, size // 2)]:
            raise ValueError(f"{whose} must give one number, or one for each run (runs, 1) or pair (runs, size // 2).")


def _is_own(ga: Any, name: str) -> bool:
    kind: type = type(ga)
    if name in added_methods(kind) and name in used_by_own_code(kind) and is_overridden(kind, "generation"):
        return False  # a helper that was so named before the joint was
    return is_overridden(kind, name) and name not in taken_names(kind)


def _tried(
    ga: Any, name: str, arguments: tuple, what: str, shape: tuple[int, ...], limit: int = 0, advice: str = ""
) -> Array | None:
    """What the user's own method `name` returns. With a `limit`, that must be whole numbers from 0 to below it."""
    if not _is_own(ga, name):
        return None
    try:
        result = getattr(isolated(ga), name)(*arguments)
    except Exception:  # it may need what a run sets up, and a real fault will show there
        return None
    if not isinstance(result, np.ndarray):
        got = f"a {type(result).__name__}"
    elif result.shape != shape or result.dtype.kind not in ("iu" if limit else "iuf"):
        got = f"shape {result.shape} of {result.dtype}"
    elif limit and not 0 <= result.min() <= result.max() < limit:
        got = f"values from {result.min()} to {result.max()}"
    else:
        return result
    below = f" below {limit}" if limit else ""
    wanted = f"an array of {what}{below}, of shape {shape}"
    raise ValueError(f"{type(ga).__name__}.{name} must return {wanted}, but gave {got}. {advice}".strip())
