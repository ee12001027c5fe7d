"""The only door to the objective. It counts, and keeps each run's best, so that no algorithm has to."""

import contextvars
import functools
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gacore.engine.counting import (
    HISTORY,
    affordable_places,
    count_and_record,
    is_inside,
    least_remaining,
    remaining_evaluations,
)
from gacore.problem import Array
from gacore.problem.failures import OutOfTime, name_failure
from gacore.problem.feasibility import Feasibility, Measured, measure
from gacore.problem.model import Answer, Model
from gacore.problem.penalties import Merit
from gacore.problem.problem import Problem
from gacore.problem.repair import repaired

_UNLIMITED = np.iinfo(np.int64).max
_FIRST_POINTS = 12
_SECOND_LOOKS = 3  # the fewest that tell an objective that lags behind its point from a noisy one
_OUTSIDE = (
    "A point outside the box was given to `evaluate`, and the nearest one inside was evaluated in its place. Clip "
    "your points to evaluate.lower and evaluate.upper first."
)
ALL_RUNS_AT_ONCE = (
    "`evaluate` takes the points of all runs at once, and would deal one run's out among them all. To evaluate for "
    "run k alone, do so within `with evaluate.only([k]):`."
)


class Evaluator:
    """Evaluates points for a batch of runs, within each run's budget.

    Algorithms see *costs*: lower is better whatever the problem's direction, and a point costs `inf` if its
    value is NaN or infinite, or if it was not evaluated because its run has finished. They search the plain
    `box`, and know nothing of whole numbers, log scales or constraints; the user's points and values are recorded.

    The arrays `evaluations`, `generations`, `best_cost`, `best_x` and `reached` cover all runs of the batch.
    Everything an algorithm passes in covers the runs still going, which `live` lists.
    """

    def __init__(
        self, problem: Problem, runs: int, max_generations: int | None, max_evals: int | None, target: float | None
    ) -> None:
        self.problem, self.max_generations, self.max_evals = problem, max_generations, max_evals
        self.box = problem.scale.box
        self.lower, self.upper = self.box.T.copy()
        self.guess = None if problem.x0 is None else problem.scale.to_search(problem.x0)  # None again at a restart
        self.sides = np.where(self.upper > self.lower, self.upper - self.lower, 1)  # 1 for a fixed variable
        self.dim = problem.dim
        self.sign = -1.0 if problem.maximize else 1.0
        self.generation = self.batches = 0
        self.live = np.arange(runs)
        self.evaluations = np.zeros(runs, np.int64)
        self.generations = np.zeros(runs, np.int64)
        self.best_cost = np.full(runs, np.inf)
        self.best_x = np.full((runs, self.dim), np.nan)
        self.reached = np.zeros(runs, bool)
        self.first_points: list[tuple[Array, float]] = []  # the first few points and their costs, for checkpoints
        self.before_batch: Callable[[], None] | None = None
        self.checks_box = False  # gacore's own methods stay inside, and are spared the time
        self.complain: Callable[[str], None] = warnings.warn  # in a block, the caller warns instead
        self.deadline = np.inf  # by `time.monotonic`. An evaluation that ends later raises OutOfTime
        self.as_caller = contextvars.copy_context().run  # calls a function under the caller's NumPy error policy
        self.model = Model(problem)
        self.answers_at: Callable[[Array], Any] | None = None  # calls the model in this one's place
        self.feasibility = Feasibility(runs, self.dim) if problem.constraints else None
        self._is_plain = problem.scale.is_plain and not problem.constraints
        self._target_cost = -np.inf if target is None else self.sign * target
        self._budget = min(max_evals or _UNLIMITED, _UNLIMITED)
        calls_constraints = self.model.nonlinear or isinstance(problem.fun, Merit)
        self.second_looks = min(_SECOND_LOOKS, self._budget // 4) if calls_constraints else 0
        self.hold_back(self.second_looks)
        self._history, self._recorded = np.empty(0, HISTORY), np.zeros(1, np.int64)  # room, and how much is used

    @property
    def runs(self) -> int:
        return len(self.live)

    @property
    def remaining(self) -> Array:
        """How many more points each live run may evaluate."""
        return remaining_evaluations(self.live, self.evaluations, self.reached, self._budget)

    def all_afford(self, count: int) -> bool:
        """Whether every live run may evaluate `count` more points."""
        return least_remaining(self.live, self.evaluations, self.reached, self._budget) >= count

    def hold_back(self, count: int) -> None:
        """Keep so many of each run's evaluations from the algorithm. A negative `count` gives them back."""
        self._budget -= count

    def check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def progress(self, first_generation: int = 0) -> Array:
        """How far each live run is towards its nearer limit, from 0 at `first_generation` to 1, for schedules."""
        spent = self.evaluations[self.live] / (self.max_evals or np.inf)
        if self.max_generations is None:
            return spent
        last = max(self.max_generations - first_generation, 1)
        return np.maximum(spent, (self.generation - first_generation) / last)

    def __call__(self, points: Array, where: Array | None = None) -> Array:
        """Costs (runs, ...) of `points` (runs, ..., variables), skipping those where `where` is false."""
        shape, count = points.shape[:-1], points.size // self.dim
        if points.shape[-1] != self.dim or count % self.runs:
            wanted = f"({self.runs} runs, ..., {self.dim} variables)"
            raise ValueError(f"Points must have shape {wanted}: {points.shape}. {ALL_RUNS_AT_ONCE}")
        points, owner = points.reshape(count, self.dim), _owners(self.runs, count // self.runs)
        if where is None:
            evaluate = self._costs if self.all_afford(count // self.runs) else self.scattered
            return evaluate(np.ascontiguousarray(points, float), owner).reshape(shape)
        return self._some(points, owner, np.flatnonzero(np.broadcast_to(where, shape))).reshape(shape)

    def scattered(self, points: Array, owner: Array) -> Array:
        """Costs of `points` (n, variables), where point i belongs to live run `owner[i]`."""
        points, owner = np.ascontiguousarray(points, float), np.ascontiguousarray(owner, np.int64)
        if points.shape != (len(owner), self.dim):
            raise ValueError(f"Points must have shape ({len(owner)}, {self.dim}) for these owners: {points.shape}.")
        affordable = affordable_places(owner, self.live, self.evaluations, self.reached, self._budget)
        return self._costs(points, owner) if len(affordable) == len(owner) else self._some(points, owner, affordable)

    def _some(self, points: Array, owner: Array, chosen: Array) -> Array:
        cost = np.full(len(points), np.inf)
        cost[chosen] = self.scattered(points.take(chosen, axis=0), owner.take(chosen))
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
        rows = self._history[: self._recorded[0]]
        return rows.take(np.argsort(rows["run"], kind="stable"))

    def try_guess(self) -> None:
        """Evaluate `x0` in each run, exactly as it was given."""
        if self.problem.x0 is not None:
            self._stated_costs(np.tile(self.problem.x0, (self.runs, 1)), np.arange(self.runs))

    def with_constraints(self, points: Array) -> tuple[Array, Measured, Array]:
        """As `_constrained`, for the only live run, which must afford the `points`. They are not repaired."""
        if self.before_batch:
            self.before_batch()
        return self._constrained(self.problem.scale.to_user(points), np.zeros(len(points), np.int64), {})

    def as_recorded(self, points: Array) -> Array:
        """Costs, for the first run, of the user's own `points` as they would be recorded: `inf` if infeasible.

        Equalities are not judged, since earlier versions held them to another tolerance.
        """
        owner = np.zeros(len(points), np.int64)
        if self.feasibility is None:
            return self._evaluated(points, owner, self._record)
        exempt = {n: np.where(one.lower == one.upper, np.inf, [[0]]) for n, one in enumerate(self.problem.constraints)}
        cost, measured, _ = self._constrained(points, owner, exempt)
        return np.where(measured.feasible, cost, np.inf)

    def again(self, run: int, x: Array) -> Answer:
        """One of the `second_looks` that were held back from a run's budget. It is counted, and no more."""
        answers: list[list[Array]] = []

        def count(points: Array, values: Array, owner: Array) -> None:
            self.evaluations[owner] += len(values)

        return self._evaluated(x[None], np.array([run]), count, answers)[0], answers[0] if answers else []

    def with_guess(self, x: Array) -> Array:
        """First populations (runs, size, variables), each with the guess in place of its first member."""
        if self.guess is not None:
            x[:, 0] = self.guess
        return x

    def _costs(self, points: Array, owner: Array) -> Array:
        if len(points) == 0:
            return np.empty(0)
        if self.before_batch:
            self.before_batch()
        if self.checks_box and not is_inside(points, self.lower, self.upper):
            self.complain(_OUTSIDE)
            points = np.fmin(np.fmax(points, self.lower), self.upper)  # NaN goes to a bound too
        if self._is_plain:
            return self._evaluated(points, owner, self._record)
        return self._stated_costs(self.problem.scale.to_user(points), owner)

    def _stated_costs(self, points: Array, owner: Array) -> Array:
        """For points in the user's terms."""
        if self.feasibility is None:
            return self._evaluated(points, owner, self._record)
        is_timed = self.deadline < np.inf and len(points) > 1 and not self.model.takes_batches
        if is_timed and self.problem.has_nonlinear_equalities:  # repairing a whole batch might take far too long
            return np.concatenate([self._stated_costs(points[[n]], owner[[n]]) for n in range(len(points))])
        try:
            inside, tolerances = repaired(self.model, points)
        except OutOfTime:  # one point is evaluated as it is, so that even the shortest run has a result
            self._constrained(points[:1], owner[:1], {})
            raise
        moves = (self.problem.scale.to_search(inside) - self.problem.scale.to_search(points)) / self.sides
        return self._constrained(inside, owner, tolerances, np.linalg.norm(moves, axis=1))[2]

    def _constrained(
        self, points: Array, owner: Array, tolerances: dict[int, Array], moved: Any = 0
    ) -> tuple[Array, Measured, Array]:
        """The plain costs, the constraints, and the costs that rank feasible points first."""
        feasibility = self.feasibility
        assert feasibility
        runs, answers, outcome = self.live[owner], list[list[Array]](), list[Any]()

        def record(points: Array, values: Array, owner: Array) -> None:
            done = sum(len(answer[0]) for answer in answers) if self.model.nonlinear else len(values)
            if done == 0:  # the first call failed
                return self._record(points, values, owner)
            measured, own = measure(self.model, points[:done], answers, tolerances), runs[:done]
            total, largest, before = feasibility.totals(measured, own), measured.largest, self.best_cost[own]
            outcome.extend([np.where(np.isfinite(values), self.sign * values, np.inf), measured, total])
            feasibility.note_misses(points, values, total, largest, own)
            values[:done][total > 0] = np.nan  # so that it is never a run's best
            self._record(points, values, owner)
            best = (values[:done] < before) & (values[:done] == self.best_cost[own])
            feasibility.violation[own[best][::-1]] = largest[best][::-1]  # the first of equals is the best point

        self._evaluated(points, owner, record, answers)
        cost, measured, total = outcome
        return cost, measured, feasibility.ranked(np.where(total == 0, cost, np.inf), total, moved, runs)

    def _evaluated(self, points: Array, owner: Array, record: Callable[..., None], answers: Any = None) -> Array:
        """The objective's values, as `record` leaves them. Those of the constraint functions are added to `answers`."""
        values, asked, batched = np.empty(len(points)), 0, self.model.takes_batches
        try:
            if batched:
                asked = len(points)
                values[:], constraints = self.as_caller(self.answers_at or self.model, points)
                if constraints:
                    answers.append(constraints)
            else:
                coming: Iterator[Answer] = self.answers_at(points) if self.answers_at else map(self.model, points)
                for asked in range(1, len(points) + 1):
                    values[asked - 1], constraints = self.as_caller(next, coming)
                    if constraints:
                        answers.append(constraints)
                    if time.monotonic() > self.deadline:
                        break
        except BaseException as error:
            failed = slice(None) if batched else asked - 1
            values[failed] = np.nan
            if isinstance(error, Exception):
                name_failure(error, points[failed])
            raise
        finally:  # a batch that was cut short counts as far as it got
            record(points, values[:asked], owner)
        if asked < len(points) or time.monotonic() > self.deadline:
            raise OutOfTime
        return values

    def _record(self, points: Array, values: Array, owner: Array) -> None:
        self.batches += 1
        if (needed := self._recorded.item() + len(values)) > len(self._history):
            room = np.empty(2 * needed, HISTORY)
            room[: self._recorded[0]] = self._history[: self._recorded[0]]
            self._history = room
        records = self.evaluations, self.best_cost, self.best_x, self.reached, self._history, self._recorded
        count_and_record(points, values, owner, self.live, self.sign, self._target_cost, self.generation, *records)
        if wanted := _FIRST_POINTS - len(self.first_points):
            self.first_points += zip(points[:wanted].copy(), values[:wanted].tolist(), strict=False)


@functools.lru_cache(maxsize=16)
def _owners(runs: int, each: int) -> Array:
    return np.arange(runs).repeat(each)
