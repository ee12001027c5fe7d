"""Try an operator of the user's once, on made-up parents, so that a mistake in it is named before any run."""

import copy
import warnings
from types import SimpleNamespace
from typing import Any

import numpy as np

from gacore.engine.overrides import used_by_own_code
from gacore.problem import Array

_RUNS = 20
_ADVICE = (
    "Each variable's bits are packed into one integer. To work on zeros and ones, decorate it with @gacore.on_bits."
)


def try_binary_operators(ga: Any, dim: int) -> None:
    _try_rate(ga)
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
    _try_rate(ga)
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


def _try_rate(ga: Any) -> None:
    """A rate for each run that lacks its second axis would be taken for one per individual or variable."""
    if not _is_own(ga, "rate"):
        return
    runs = ga.population_size + 1
    evaluate = SimpleNamespace(runs=runs, generation=1, progress=lambda *_, **__: np.zeros(runs))
    try:
        rate = copy.deepcopy(ga).rate(SimpleNamespace(cost=np.ones((runs, ga.population_size))), evaluate)
    except Exception:  # it may need what a run sets up
        return
    if np.shape(rate) == (runs,):
        raise ValueError(f"{type(ga).__name__}.rate must give a rate for each run the shape (runs, 1). Add [:, None].")


def _is_own(ga: Any, name: str) -> bool:
    if name in ga.added_joints and name in used_by_own_code(ga.__class__) and _is_own(ga, "generation"):
        return False  # a helper that was so named before the joint was
    return not str(getattr(getattr(ga, name, None), "__module__", "gacore.")).startswith("gacore.")


def _tried(
    ga: Any, name: str, arguments: tuple, what: str, shape: tuple[int, ...], limit: int = 0, advice: str = ""
) -> Array | None:
    """What the user's own method `name` returns. With a `limit`, that must be whole numbers from 0 to below it."""
    if not _is_own(ga, name):
        return None
    try:
        result = getattr(copy.deepcopy(ga), name)(*arguments)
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
