"""Read a box in the ways that people write one."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

_LOWER = re.compile(r"(l|lb|lbounds?|xl|lo|low|lower|lowest|min|minimum|minima)s?(bounds?|limits?|values?)?")
_UPPER = re.compile(r"(u|ub|ubounds?|xu|hi|high|higher|upper|highest|max|maximum|maxima)s?(bounds?|limits?|values?)?")
_EXPECTED = "bounds must be one (lower, upper) pair per variable, such as [(-5, 5), (0, 1)]"
_BY_SIDE = "For all lower and then all upper bounds, write scipy.optimize.Bounds(lower, upper)."


def checked_bounds(bounds: Any) -> np.ndarray:
    """A read-only array with one (lower, upper) row per variable."""
    try:
        sides = _labelled_sides(bounds)
        box = np.array(bounds if sides is None else np.column_stack(np.broadcast_arrays(*sides)), dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{_EXPECTED}: {error}. {_BY_SIDE}") from None
    if box.ndim != 2 or box.shape[1] != 2 or len(box) == 0:
        raise ValueError(f"{_EXPECTED}; got shape {box.shape}. {_BY_SIDE}")
    with np.errstate(all="ignore"):
        faults = {
            "NaN or None": np.isnan(box).any(axis=1),
            "infinite": np.isinf(box).any(axis=1),
            "reversed (lower above upper)": box[:, 0] > box[:, 1],
            "too far apart for floating point": np.isinf(box[:, 1] - box[:, 0]),
        }
    for fault, where in faults.items():
        if where.any():
            variable = int(where.argmax())
            raise ValueError(f"The bounds of variable {variable} are {fault}: {box[variable].tolist()}.")
    if sides is None and _may_be_by_side(bounds, box):
        warnings.warn(
            f"These bounds are read as one (lower, upper) pair per variable: {box.tolist()}. "
            f"If that is meant, write a list of tuples. {_BY_SIDE}",
            stacklevel=4,
        )
    box.flags.writeable = False
    return box


def _labelled_sides(bounds: Any) -> tuple[Any, Any] | None:
    """The lower and the upper bounds, if keys, columns, rows, fields or attributes name them."""
    labelled: list[Any] = [bounds] if isinstance(bounds, Mapping) else []
    if hasattr(bounds, "iloc"):  # pandas
        labelled += [bounds, bounds.T]
    elif hasattr(bounds, "_asdict"):
        labelled.append(bounds._asdict())
    elif names := getattr(getattr(bounds, "dtype", None), "names", None) or getattr(bounds, "columns", None):
        labelled.append({name: bounds[name] for name in names})
    elif not isinstance(bounds, list | tuple | str | np.ndarray):
        labelled.append({name: getattr(bounds, name) for name in dir(bounds) if _is(_LOWER, name) or _is(_UPPER, name)})
    for table in labelled:
        lower, upper = ([value for name, value in table.items() if _is(side, name)] for side in (_LOWER, _UPPER))
        if lower and upper and not callable(lower[0]):
            if hasattr(lower[0], "keys") and hasattr(upper[0], "keys"):  # by variable, perhaps in two orders
                names = list(lower[0].keys())
                if sorted(names) != sorted(upper[0].keys()):
                    raise ValueError("the lower and the upper bounds name different variables")
                if names != list(upper[0].keys()) or isinstance(lower[0], Mapping):
                    return [lower[0][name] for name in names], [upper[0][name] for name in names]
            return lower[0], upper[0]
    return None


def _is(side: re.Pattern[str], label: Any) -> bool:
    return not str(label).startswith("_") and bool(side.fullmatch(re.sub(r"[\W_]", "", str(label).lower())))


def _may_be_by_side(bounds: Any, box: np.ndarray) -> bool:
    """Two variables written like `curve_fit`'s (lowers, uppers), and valid when read that way too."""
    if len(box) != 2 or not (box[0] < box[1]).all():
        return False
    if not isinstance(bounds, list | tuple):  # a table whose columns may be the variables
        return any(isinstance(column, str) for column in getattr(bounds, "columns", ()))
    fixes_one = bool((box[:, 0] == box[:, 1]).any())
    if isinstance(bounds[0], tuple):
        return isinstance(bounds, tuple) and fixes_one
    return isinstance(bounds, tuple) or not isinstance(bounds[0], list) or fixes_one
