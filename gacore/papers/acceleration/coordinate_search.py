"""The acceleration paper's variable-step search along one variable at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.random import Generator

from gacore.compiled import elementwise, kernel, require
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import decode, grid_step, to_fractions
from gacore.problem import Array
from gacore.problem.settings import Bits, Count, Range, Settings


@dataclass(frozen=True, kw_only=True)
class CoordinateSearch(Settings):
    """A part for `improve`: individuals search once along each variable.

    - `individuals`: how many of the best search. In the paper all do, at up to 2 * `bits` evaluations a variable.
    - `bits`: the last step is the range divided by 2 to this power.
    - `step_divisor`: c of eq. 3. The first step is the range divided by this.
    - `reverse`: whether a failed step turns around.
    """

    individuals: Count | None = None
    bits: Bits = 20
    step_divisor: Annotated[float, Range(1)] = 10
    reverse: bool = True

    role: ClassVar[str] = "improve"

    def __call__(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        step = grid_step(evaluate.lower, evaluate.upper, 2**self.bits - 1)
        runs, best = np.arange(evaluate.runs)[:, None], state.cost.argsort(axis=1, kind="stable")[:, : self.individuals]
        for members in self.turns(best.shape[1], evaluate):
            places = runs, best[:, members]
            codes = to_fractions(state.x[places], evaluate.lower, evaluate.upper) * (2**self.bits - 1)
            codes, cost = self.sweep(codes, state.cost[places], step, evaluate)
            better = cost < state.cost[places]
            state.x[places] = np.where(better[..., None], decode(codes, evaluate.lower, step), state.x[places])
            state.cost[places] = cost

    def turns(self, size: int, evaluate: Evaluator) -> Iterator[slice]:
        """Individuals search side by side, but only as many as the budget lets finish their sweep."""
        first = 0
        while first < size and evaluate.remaining.any():
            count = max(1, int(evaluate.remaining.max()) // (2 * self.bits * evaluate.dim))
            yield slice(first, first + count)
            first += count

    def sweep(
        self,
        codes: Array,
        cost: Array,
        step: Array,
        evaluate: Evaluator,
        costs_of: Callable[[Array, Array], Array] | None = None,
        queue: int = 1,
    ) -> tuple[Array, Array]:
        """From the points `lower + codes * step`, where `codes` is (runs, individuals, variables).

        `costs_of(points, searches)` evaluates in the evaluator's place. The searches are numbered run by run.
        `queue` is as for `coordinate_search`.
        """
        costs = costs_of or (lambda points, searches: evaluate.scattered(points, searches // codes.shape[1]))
        ends, end_cost = coordinate_search(
            codes.reshape(-1, evaluate.dim),
            cost.ravel(),
            lambda trials, rows: costs(decode(trials, evaluate.lower, step), rows),
            first_step=max(1, int(2**self.bits / self.step_divisor)),  # eq. 3
            top=2**self.bits - 1,
            reverse=self.reverse,
            queue=queue,
        )
        return ends.reshape(codes.shape), end_cost.reshape(cost.shape)


@elementwise
def next_step(step: Any, old: Any, new: Any, streak: Any, reverse: bool = True) -> Any:
    """Eq. 5. `streak` counts the successes in a row, this one included."""
    if new < old:
        return 2 * step if streak >= 2 else step
    return np.trunc(-step / 2 if new > old and reverse else step / 2)


def coordinate_search(
    codes: Array,
    cost: Array,
    cost_of: Callable[[Array, Array], Array],
    first_step: int,
    top: int,
    reverse: bool = True,
    queue: int = 1,
) -> tuple[Array, Array]:
    """Improve each row of `codes` (searches, variables), whole numbers from 0 to `top`, in one sweep.

    A variable is finished when its step has been halved to zero. `cost_of(trials, rows)` evaluates.
    The rows form queues of length `queue`, in which each waits for the one before. A cost of NaN ends a longer queue.
    """
    codes, cost, trials = codes.astype(float), cost.astype(float), np.empty(codes.shape)
    rule = int(first_step), int(top), bool(reverse)
    # Each search has a variable, a step and a streak. It starts as if it had just finished a variable before the first.
    searches, rows = np.tile([-1, 0, 0], (len(codes), 1)), np.arange(0, len(codes), queue)
    new = np.full(len(rows), np.inf)
    while len(rows := advance(rows, new, codes, cost, searches, trials, rule, queue)):
        new = np.array(cost_of(trials[: len(rows)].copy(), rows), float)
    return codes, cost


@kernel
def advance(
    rows: Array, new: Array, codes: Array, cost: Array, searches: Array, trials: Array, rule: tuple, queue: int
) -> Array:
    """Tell the searches `rows` what their trials cost, and write their next `trials`. Returns those that go on."""
    require(new.shape == rows.shape and len(cost) == len(codes), "Each search and each trial needs one cost.")
    require(len(codes) % queue == 0, "The searches must fill their queues.")
    variables, top = codes.shape[1], rule[1]
    going, count = np.empty_like(rows), 0
    for i, row in enumerate(rows):
        if queue > 1 and np.isnan(new[i]):
            continue
        variable, step, streak = searches[row]
        old = cost[row]
        if new[i] < old:
            codes[row, variable] += step
            cost[row] = new[i]
        variable, step, streak = _after_trial(variable, step, streak, old, new[i], rule)
        while True:
            if variable == variables and (row + 1) % queue:  # the next in the queue has its turn
                row, variable, step, streak = row + 1, 0, rule[0], 0
            if variable == variables or 0 <= codes[row, variable] + step <= top:
                break
            variable, step, streak = _after_trial(variable, step, streak, cost[row], np.inf, rule)  # outside, it fails
        searches[row, 0], searches[row, 1], searches[row, 2] = variable, step, streak
        if variable < variables:
            for k in range(variables):
                trials[count, k] = codes[row, k]
            trials[count, variable] += step  # a' = a + s
            going[count] = row
            count += 1
    return going[:count]


@kernel
def _after_trial(variable: int, step: int, streak: int, old: float, new: float, rule: tuple) -> tuple[int, int, int]:
    """What to try next: the step of eq. 5 or, once that is 0, the first step along the next variable."""
    first_step, _, reverse = rule
    streak = streak + 1 if new < old else 0
    step = int(next_step(step, old, new, streak, reverse))
    return (variable, step, streak) if step else (variable + 1, first_step, 0)
