"""Whole numbers and log scales. Methods search a plain box, and a `Scale` turns its points into the user's."""

import warnings
from typing import Any

import numpy as np

from gacore.problem import Array

_MANY_DECADES = 5
_WIDE, VAST = 1500, 1e5  # a longer side may be far longer than it need be, or stand in for no bounds at all


def checked_flags(name: str, flags: Any, dim: int) -> Array | None:
    """One truth value per variable. A single one stands for all."""
    if flags is None:
        return None
    given = np.asarray(flags)
    if given.shape not in ((), (1,), (dim,)) or given.dtype.kind not in "biuf" or not np.isin(given, (0, 1)).all():
        raise ValueError(f"{name} must be True or False, once or for each of the {dim} variables; got {flags!r}.")
    return np.broadcast_to(given.astype(bool), dim)


def checked_guess(x0: Any, bounds: Array, whole: Array | None) -> Array | None:
    """`x0` as a read-only point of the box, with whole numbers where they are asked for."""
    if x0 is None:
        return None
    try:
        guess = np.array(x0, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise ValueError(f"x0 must be one number per variable: {error}.") from None
    if guess.shape != (len(bounds),):
        raise ValueError(f"x0 must be one number for each of the {len(bounds)} variables, got shape {guess.shape}.")
    if (outside := ~((bounds[:, 0] <= guess) & (guess <= bounds[:, 1]))).any():
        k = outside.argmax()
        raise ValueError(f"x0[{k}] is {guess[k]}, which is not within its bounds, {bounds[k].tolist()}.")
    if whole is not None:
        guess = np.where(whole, np.rint(guess).clip(np.ceil(bounds[:, 0]), np.floor(bounds[:, 1])), guess)
    guess.flags.writeable = False
    return guess


def hint_at_log_scale(bounds: Array) -> None:
    lower, upper = bounds.T
    if (wide := (lower > 0) & (upper / 10**_MANY_DECADES >= lower)).any():
        k = wide.argmax()
        warnings.warn(
            f"The bounds of variable {k}, {bounds[k].tolist()}, span many decades, and an even search seldom sees "
            f"the lower ones. Pass log_scale={wide.tolist()} to search by decades, or log_scale=False if it is meant.",
            stacklevel=5,
        )


class Scale:
    """`box` is where the methods search. Each whole number owns an interval of it, the outermost ones too.

    >>> scale = Scale(np.array([(0, 3), (1, 100)]), whole=np.array([True, False]), logarithmic=np.array([False, True]))
    >>> scale.box.round(2).tolist(), scale.to_user(scale.box.T).tolist()
    ([[-0.5, 3.5], [0.0, 4.61]], [[0.0, 1.0], [3.0, 100.0]])
    """

    def __init__(self, bounds: Array, whole: Array | None, logarithmic: Array | None) -> None:
        self.whole, self.logarithmic = (np.zeros(len(bounds), bool) if f is None else f for f in (whole, logarithmic))
        self.is_plain = not (self.whole.any() or self.logarithmic.any())
        self.least = np.where(self.whole, np.ceil(bounds[:, 0]), bounds[:, 0])
        self.most = np.where(self.whole, np.floor(bounds[:, 1]), bounds[:, 1])
        faults = {
            "hold no whole number, which integrality asks for": self.least > self.most,
            "must be above 0 for log_scale": self.logarithmic & (self.least <= 0),
        }
        for fault, where in faults.items():
            if where.any():
                raise ValueError(
                    f"The bounds of variable {where.argmax()}, {bounds[where.argmax()].tolist()}, {fault}."
                )
        self.levels = np.where(self.whole, self.most - self.least + 1, np.inf)  # how many values each can take
        margin = 0.5 * (self.whole & (self.least < self.most))
        self.box = self.to_search(np.array([self.least - margin, self.most + margin])).T.copy()
        self.wide = (np.ptp(self.box, axis=1) > _WIDE) & ~self.whole  # whole numbers are crossed in strides
        self.origin = np.clip(0, *self.box.T)  # the point of the box that is nearest to 0

    def sides_at(self, points: Array) -> Array:
        """The box's sides in the user's units. On a log scale they depend on the point."""
        return (self.box[:, 1] - self.box[:, 0]) * np.where(self.logarithmic, points, 1)

    def reach_at(self, points: Array, sizes: Array | None = None) -> Array:
        """The same, but of a vast box only as much as suits the `sizes`, by default the points' own."""
        return np.minimum(self.sides_at(points), np.maximum(1e3 * np.abs(points if sizes is None else sizes), VAST))

    def box_around(self, place: Array) -> Array:
        """The `box`, with each wide range cut to ten times the size of `place`, where that is far less."""
        reach = 10 * np.maximum(np.abs(place - self.origin), 1)
        reach[~self.wide | (reach > np.ptp(self.box, axis=1) / 100)] = np.inf
        return np.clip(np.array([self.origin - reach, self.origin + reach]), *self.box.T).T

    def to_search(self, points: Array) -> Array:
        return np.log(points, out=np.array(points, float), where=self.logarithmic)

    def to_user(self, places: Array) -> Array:
        points = np.exp(places, out=np.array(places, float), where=self.logarithmic)
        nearest = np.rint(points)
        # Halves go up. Going to the even number, a grid of halves would never give an odd one.
        points = np.where(self.whole, nearest + (points - nearest == 0.5), points)
        return points.clip(self.least, self.most) + 0.0  # which turns -0.0 into 0.0
