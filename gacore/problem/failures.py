"""What an exception carries out of a run: the point that failed, and the best one so far."""

import sys
from typing import Any

import numpy as np


class OutOfTime(BaseException):
    """Not an Exception, so that it passes through an optimiser's own `except Exception`."""


class CarriedStop(RuntimeError):
    """Holds a StopIteration from the user's function, which any iterator on its way would take for its own end."""


def attach(error: BaseException, note: str = "", **values: Any) -> None:
    """Through `vars`, which works for a frozen exception too, and comes back with it from a worker."""
    vars(error).update(values)
    if note:
        vars(error).setdefault("__notes__", []).append(note)


def blame_constraint(error: Exception, name: str) -> None:
    note = f"{name} failed. Where it has no value it may return NaN, which is infeasible."
    attach(error, note, constraint_failed=True)


def name_failure(error: Exception, x: np.ndarray) -> None:
    """`x` is the point, or the batch of points, for which the objective or a constraint raised `error`."""
    if vars(error).pop("constraint_failed", False):
        return attach(error, failed_x=x.copy())
    where = f"at x = {x.tolist()}" if x.ndim == 1 else f"for a batch of {len(x)} point(s)"
    note = f"The objective failed {where}, kept as this exception's `failed_x`. "
    note += "Where it has no value it may return NaN, which ranks last."
    if x.ndim == 1 and (isinstance(error, np.exceptions.AxisError) or "too many indices" in str(error)):
        note += " If it takes many points at once, pass vectorized=True."
    if x.ndim == 2 and isinstance(error, IndexError):
        note += " With vectorized=True each row is a point, not each column as in SciPy."
    attach(error, note, failed_x=x.copy())


def keep_best_point(error: BaseException, result: Any, seed: int | None) -> None:
    """The note spells the point out, because a script that is interrupted leaves nothing but its traceback."""
    result.update(success=False, message=f"Ended by {type(error).__name__}.", seed=seed)
    attach(error, partial_result=result)
    if not np.isnan(result.fun):
        name = "sys.last_value.partial_result" if hasattr(sys, "ps1") else "this exception's `partial_result`"
        attach(
            error, f"The best of {result.nfev} evaluations is {result.fun!r} at x = {result.x.tolist()}: see {name}."
        )
