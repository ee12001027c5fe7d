"""A fresh table against the committed one: digit for digit if the runs are the same, else within sampling error."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gacore.problem import Array

# The library's own columns that one lucky or unlucky run can move by decades.
_ERRATIC = ("best", "worst", "mean", "p (Holm)", "p vs leader (Holm)", "A", "median of first", "median of second")
_STRETCH = 2  # two 95% intervals, each twice as long, miss each other less than once in ten million
_TYPICAL_CHANGE = 0.2
_POOLED_ERRORS = 4.5  # standard errors, which chance exceeds once in 150,000
_COMMON_CHANGE, _ENOUGH_CELLS = 0.1, 10


def table_differences(
    fresh: Path, committed: Path, same_runs: bool, labels: Sequence[str] = (), erratic: Sequence[str] = ()
) -> Iterator[str]:
    """Rows are matched by the columns `labels`. Those in `erratic` have no sampling error to go by."""
    ours, theirs = (pd.read_csv(path, dtype=dict.fromkeys(labels, str)) for path in (fresh, committed))
    keys = [table[list(labels)].fillna("").to_numpy().tolist() for table in (ours, theirs)]
    if list(ours.columns) != list(theirs.columns) or sorted(keys[0]) != sorted(keys[1]):
        yield f"{fresh.name} has other rows or columns"
        return
    if keys[0] != keys[1]:  # a table may be sorted by a sampled number
        ours = ours.iloc[[keys[0].index(key) for key in keys[1]]].reset_index(drop=True)
    intervals = _intervals(list(ours.columns))
    bounds = {name for pair in intervals.values() for name in pair}
    for column in theirs.select_dtypes(["number", "bool"]):
        is_published = column.startswith(("paper", "published"))
        if "seconds" in column and not is_published:
            continue
        now, then = (_numbers(table, [column])[0] for table in (ours, theirs))
        if same_runs or is_published:
            if not np.allclose(now, then, rtol=1e-4, atol=1e-12, equal_nan=True):
                yield f"{fresh.name}: column {column!r} has changed although what it is made from has not"
        elif _distinct(then) > max(2, len(then) / 4) and _distinct(now) <= 1:
            yield f"{fresh.name}: column {column!r} has become constant"
        elif column in intervals:
            apart = _apart(*(_numbers(table, [column, *intervals[column]]) for table in (ours, theirs)))
            if apart > ("median" in column):  # one median may hop between two valleys
                yield f"{fresh.name}: column {column!r} is outside its sampling error in {apart} row(s)"
        elif column not in (*bounds, *erratic, *_ERRATIC) and _moved(now, then).mean() > 0.5:
            yield f"{fresh.name}: most of column {column!r} has moved by more than {_TYPICAL_CHANGE:.0%}"
    if not same_runs:
        sampled = [name for name in theirs.select_dtypes("number") if not name.startswith(("paper", "published"))]
        sampled = [name for name in sampled if name not in (*bounds, *erratic, *_ERRATIC) and "seconds" not in name]
        for label in labels:
            for name, rows in theirs.groupby(label).groups.items():
                if _moved_together(ours.loc[rows], theirs.loc[rows], sampled, intervals):
                    yield f"{fresh.name}: the rows of {label} {name!r} have moved together"


def _moved_together(
    ours: pd.DataFrame, theirs: pd.DataFrame, columns: list[str], intervals: dict[str, tuple[str, str]]
) -> bool:
    """For the rows of one method, say, none of which need stand out alone."""
    if len(theirs) < 3:
        return False
    for column in (name for name in columns if name in intervals and "median" not in name):
        (now, low, high), (then, old_low, old_high) = (
            _numbers(t, [column, *intervals[column]]) for t in (ours, theirs)
        )
        errors = np.hypot(high - low, old_high - old_low) / (2 * 1.96)
        known = np.isfinite(errors) & (errors > 0) & np.isfinite(now - then)
        if abs(((now - then)[known] / errors[known]).sum()) > _POOLED_ERRORS * np.sqrt(known.sum()):
            return True
    now, then = (_numbers(table, [name for name in columns if name not in intervals]) for table in (ours, theirs))
    known = np.isfinite(then) & (then != 0)
    change = now[known] / then[known] - 1
    return (
        len(change) >= _ENOUGH_CELLS and max((change > _COMMON_CHANGE).mean(), (change < -_COMMON_CHANGE).mean()) > 0.9
    )


def _intervals(columns: list[str]) -> dict[str, tuple[str, str]]:
    """An estimate's interval stands in the two columns after it."""
    return {
        estimate: (low, high)
        for estimate, low, high in zip(columns, columns[1:], columns[2:], strict=False)
        if (low.endswith("low") and high.endswith("high")) or (low, high) == ("10%", "90%")
    }


def _numbers(table: pd.DataFrame, columns: list[str]) -> Array:
    return np.array([pd.to_numeric(table[column], errors="coerce") for column in columns], float)


def _apart(ours: Array, theirs: Array) -> int:
    """In how many cases two (estimate, low, high) disagree, or ours is not an estimate within its interval."""
    (now, low, high), (then, old_low, old_high) = ours, theirs
    with np.errstate(invalid="ignore"):
        rounding = 1e-6 * np.abs(then) + 1e-9
        reach = _STRETCH * np.where(now > then, now - low + old_high - then, high - now + then - old_low)
        misplaced = (now < low - rounding) | (now > high + rounding) | (np.isnan(now) & np.isfinite(then))
        return int(((np.abs(now - then) > reach + rounding) | misplaced).sum())


def _distinct(values: Array) -> int:
    return len(np.unique(values[np.isfinite(values)].round(9)))


def _moved(now: Array, then: Array) -> Array:
    return ~np.isclose(now, then, rtol=_TYPICAL_CHANGE, atol=1e-9, equal_nan=True)
