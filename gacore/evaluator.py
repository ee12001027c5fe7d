"""The only door to the objective. It keeps the books, so that no algorithm has to."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from gacore.failures import name_failure
from gacore.problems import Array, Problem

HISTORY = np.dtype([("run", "<i8"), ("evaluation", "<i8"), ("generation", "<i8"), ("value", "<f8")])
_UNLIMITED = np.iinfo(np.int64).max
_WITNESSES = 12


class Evaluator:
    """Evaluates points for a batch of runs, within each run's budget.

    Algorithms see *costs*: lower is better whatever the problem's direction, and a point costs `inf` if its
    value is NaN or infinite, or if it was not evaluated because its run has finished.

    The arrays `evaluations`, `generations`, `best_cost`, `best_x` and `reached` cover all runs of the batch.
    Everything an algorithm passes in covers the runs still going, which `live` lists.
    """

    def __init__(
        self, problem: Problem, runs: int, max_generations: int | None, max_evals: int | None, target: float | None
    ) -> None:
        self.problem, self.max_generations, self.max_evals = problem, max_generations, max_evals
        self.lower, self.upper = problem.bounds.T.copy()
        self.dim = problem.dim
        self.sign = -1.0 if problem.maximize else 1.0
        self.generation = 0
        self.live = np.arange(runs)
        self.evaluations = np.zeros(runs, np.int64)
        self.generations = np.zeros(runs, np.int64)
        self.best_cost = np.full(runs, np.inf)
        self.best_x = np.full((runs, self.dim), np.nan)
        self.reached = np.zeros(runs, bool)
        self.witnesses: list[tuple[Array, float]] = []  # the first few points and their costs, for checkpoints
        self.before_batch: Callable[[], None] | None = None
        self.callers_error_policy = np.geterr()
        self._target_cost = -np.inf if target is None else self.sign * target
        self._budget = min(max_evals or _UNLIMITED, _UNLIMITED)
        self._improvements: list[Array] = [np.empty(0, HISTORY)]

    @property
    def runs(self) -> int:
        return len(self.live)

    @property
    def remaining(self) -> Array:
        """How many more points each live run may evaluate."""
        return np.where(self.reached, 0, self._budget - self.evaluations)[self.live]

    def progress(self, first_generation: int = 0) -> Array:
        """How far each live run is towards its nearer limit, from 0 at `first_generation` to 1, for schedules."""
        spent = self.evaluations[self.live] / (self.max_evals or np.inf)
        if self.max_generations is None:
            return spent
        last = max(self.max_generations - first_generation, 1)
        return np.maximum(spent, (self.generation - first_generation) / last)

    def __call__(self, points: Array, where: Array | None = None) -> Array:
        """Costs (runs, ...) of `points` (runs, ..., variables), skipping those where `where` is false."""
        shape = points.shape[:-1]
        points = points.reshape(-1, self.dim)
        each = len(points) // self.runs
        chosen = np.arange(len(points)) if where is None else np.flatnonzero(np.broadcast_to(where, shape))
        cost = np.full(len(points), np.inf)
        cost[chosen] = self.scattered(points.take(chosen, axis=0), chosen // max(each, 1))
        return cost.reshape(shape)

    def scattered(self, points: Array, owner: Array) -> Array:
        """Costs of `points` (n, variables), where point i belongs to live run `owner[i]`, in ascending order."""
        counts = np.bincount(owner, minlength=self.runs)
        position = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
        remaining = self.remaining
        if (counts <= remaining).all():
            return self._costs(points, owner, position)
        affordable = position < remaining[owner]
        cost = np.full(len(points), np.inf)
        cost[affordable] = self._costs(points[affordable], owner[affordable], position[affordable])
        return cost

    @contextmanager
    def only(self, rows: Array) -> Iterator[None]:
        """Within this block, the live runs are just `rows` of the present ones."""
        everyone = self.live
        self.live = everyone[rows]
        try:
            yield
        finally:
            self.live = everyone

    def history(self) -> Array:
        """Every improvement of every run's best value, ordered by run and then by evaluation."""
        rows = np.concatenate(self._improvements, dtype=HISTORY)
        return rows[np.argsort(rows["run"], kind="stable")]

    def _costs(self, points: Array, owner: Array, position: Array) -> Array:
        if len(points) == 0:
            return np.empty(0)
        if self.before_batch:
            self.before_batch()
        values, asked = np.full(len(points), np.nan), 0
        try:
            with np.errstate(**self.callers_error_policy):
                if self.problem.vectorized:
                    asked = len(points)
                    values = self.problem.values(points)
                else:
                    for asked, point in enumerate(points, start=1):
                        values[asked - 1] = self.problem.value(point)
        except Exception as error:
            name_failure(error, points if self.problem.vectorized else points[asked - 1])
            raise
        finally:  # a batch that was cut short counts as far as it got
            cost = self._book(points[:asked], values[:asked], owner[:asked], position[:asked])
        return cost

    def _book(self, points: Array, values: Array, owner: Array, position: Array) -> Array:
        cost = np.where(np.isfinite(values), self.sign * values, np.inf)
        better = np.flatnonzero(cost < self.best_cost[self.live][owner])
        if len(better):
            self._record(owner[better], position[better], cost[better], points[better])
        self.evaluations[self.live] += np.bincount(owner, minlength=self.runs)
        if wanted := _WITNESSES - len(self.witnesses):
            self.witnesses += zip(points[:wanted].copy(), cost[:wanted].tolist(), strict=True)
        return cost

    def _record(self, owner: Array, position: Array, cost: Array, points: Array) -> None:
        """Book the points that beat their run's best, given in the order of their evaluation."""
        # Complex numbers sort by real part first, which makes this a running minimum within each run.
        lowest = np.minimum.accumulate(1j * cost - owner)
        is_record = np.ones(len(cost), bool)
        is_record[1:] = lowest[1:] != lowest[:-1]
        run, cost = self.live[owner[is_record]], cost[is_record]
        rows = np.empty(len(run), HISTORY)
        rows["run"], rows["evaluation"] = run, self.evaluations[run] + position[is_record] + 1
        rows["generation"], rows["value"] = self.generation, self.sign * cost
        self._improvements.append(rows)
        self.best_cost[run], self.best_x[run] = cost, points[is_record]  # of repeated runs, the last stays
        self.reached[run[cost <= self._target_cost]] = True
