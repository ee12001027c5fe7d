"""Does an objective still give the values that a checkpoint holds?"""

from typing import NamedTuple

import numpy as np

from gacore.engine.evaluator import Evaluator
from gacore.engine.generators import generators_in, global_generator, states
from gacore.engine.jobs import Job
from gacore.engine.noise import seeded_noise
from gacore.problem import Array

_REPEATS = 5


class StoredPoints(NamedTuple):
    x: Array
    cost: Array
    is_best: Array  # the best of a noisy run was lucky, so it is no fair sample
    scale: float  # a typical size of the values, against which rounding is judged


class Finding(NamedTuple):
    change: str  # empty if there is none
    noisy: bool
    evaluations: int


def recheck(job: Job, stored: StoredPoints) -> Finding:
    evaluate = Evaluator(job.problem, 1, None, None, None)
    if any((one.lower == one.upper).any() for one in job.problem.constraints):  # `as_recorded` does not judge those
        valued = stored.cost < np.inf
        stored = StoredPoints(stored.x[valued], stored.cost[valued], stored.is_best[valued], stored.scale)
    if len(stored.x) == 0:
        return Finding("", False, 0)

    def costs(batches: int) -> Array:
        """Batches of other sizes bring out rounding that depends on them, which then counts as noise."""
        return np.concatenate(
            [evaluate.as_recorded(batch) for batch in np.array_split(stored.x, batches) if len(batch)]
        )

    rounding = 1e-12 * np.nan_to_num(np.abs(stored.cost), posinf=0) + 1e-14 * stored.scale
    with seeded_noise(job, job.blocks), np.errstate(invalid="ignore"):
        generators = [*generators_in(job), *map(global_generator, ("numpy", "random"))]
        unused, repeats = states(generators), [costs(1)]
        draws = noisy = states(generators) != unused  # rare noise would not show in a few repeats
        changed = _gap(repeats[0], stored.cost) > rounding
        if changed.any():
            repeats.append(costs(len(stored.x)))
            noisy |= bool((_gap(*repeats) > rounding).any())
        if changed.any() and noisy:
            repeats += [costs(batches) for batches in range(2, _REPEATS)]
            changed = _beyond_noise(np.sort(repeats, axis=0), stored, rounding, draws)
    change = ""
    if changed.any():
        point = changed.argmax()
        then, now = (float(evaluate.sign * cost[point]) for cost in (stored.cost, repeats[0]))
        change = f"at x = {stored.x[point].tolist()} it gave {then!r}, and now gives {now!r}"
    return Finding(change, noisy, int(evaluate.evaluations[0]))


def _gap(first: Array, second: Array) -> Array:
    return np.where(first == second, 0, np.abs(first - second))


def _beyond_noise(ordered: Array, stored: StoredPoints, rounding: Array, draws: bool) -> Array:
    """Stored values that lie clearly outside their repeats at most of the fair points, or far outside at any.

    If the objective `draws` random numbers and they seldom matter, a far value may just have been a rare one.
    """
    spread = _gap(ordered[0], ordered[-1])
    outside = _gap(stored.cost, np.clip(stored.cost, ordered[0], ordered[-1])) - rounding
    clearly = (outside > spread) & ~stored.is_best
    far = (outside > 30 * spread.max()) & np.isfinite(outside) & (not draws or (spread > 0).all())
    return far | (clearly & (clearly.sum() > max((~stored.is_best).sum() / 2, 3)))
