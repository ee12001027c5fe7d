"""The trust-region method with memory, for many searches at once."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gacore.compiled import kernel
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import clip
from gacore.papers.trust_region.quadratic import bfgs_update, dot, finite_difference, norm, solve_subproblem, times
from gacore.problem import Array
from gacore.problem.settings import Fraction, Idle, NonNegative, Positive, Probability, Range, Settings


def remember(search: State, weight: Array, moved: Array) -> tuple[Array, Array]:
    """Eq. 4: blend the present model with the remembered one, re-centred after a move of `moved`."""
    mu = weight[:, None]
    gradient = (1 - mu) * search.gradient + mu * (search.model_gradient + times(search.model_hessian, moved))
    return gradient, (1 - mu[..., None]) * search.hessian + mu[..., None] * search.model_hessian


@dataclass(frozen=True, kw_only=True)
class TrustRegion(Settings):
    """The trust-region method with memory.

    - `span`: lengths are in units in which every side of the box is this long, so that any box suits the defaults.
    - `memory`: the cap on μ in eq. 4. 0 gives the ordinary method.
    - `accept_ratio`, `expand_ratio`: α_1 and α_2, the shares of the predicted gain at which a step stands, and at which
      the radius grows.
    - `shrink`, `expand`: β_1 and β_2, the factors on the radius.
    - `radius`, `max_radius`, `min_radius`: Δ_0, the largest radius, and that below which a search ends.
    - `tolerance`: ε, the gradient at which a search ends.
    - `steepest`, `conjugate`, `step_length`: whether these two extra steps follow each step, and their θ, which is
      halved whenever one fails.
    - `within_radius`: ours. The extra steps never leave the trust region.
    - `learn_from_failures`: ours. The Hessian is updated after a refused step too, at a gradient's cost.
    - `difference`: the widest spacing of the finite differences.
    """

    memory: Probability = 0.5
    accept_ratio: NonNegative = 0.01
    expand_ratio: Positive = 2.0
    shrink: Fraction = 0.25
    expand: Annotated[float, Range(1)] = 1.75
    radius: Positive = 0.1
    max_radius: Positive = 10.0
    min_radius: Positive = 1e-13
    tolerance: NonNegative = 1e-6
    steepest: bool = True
    conjugate: bool = True
    step_length: Positive = 0.5
    within_radius: bool = True
    learn_from_failures: bool = False
    span: Positive = 20.0
    difference: Positive = 1e-6

    def descend(self, x: Array, cost: Array, owner: Array, iterations: int, evaluate: Evaluator) -> tuple[Array, Array]:
        """Where the searches from `x` (n, variables) end. Search i spends the budget of run `owner[i]`."""
        search = self.begin(x, cost, owner, evaluate)
        x, cost, rows = x.copy(), cost.copy(), np.arange(len(x))
        for _ in range(iterations):
            going = ~search.converged & (evaluate.remaining[search.owner] > 0)
            if not going.any():
                break
            if not going.all():
                search, rows = search.take(going), rows[going]
            self.iterate(search, evaluate)
            x[rows], cost[rows] = search.x, search.cost
        return x, cost

    def begin(self, x: Array, cost: Array, owner: Array, evaluate: Evaluator) -> State:
        radius = np.full(len(x), self.radius)
        gradient = self._gradient(x, cost, owner, radius, evaluate)
        # The first model is a bowl whose bottom lies one radius downhill, whatever the size of the values.
        hessian = (norm(gradient) / radius)[:, None, None] * np.eye(evaluate.dim)
        search = State(x=x.copy(), cost=cost.copy(), owner=owner, radius=radius, gradient=gradient, hessian=hessian)
        # Remembering the first model itself is the paper's mu_0 = 0.
        search.model_x, search.model_gradient, search.model_hessian = x.copy(), gradient.copy(), hessian.copy()
        search.theta, search.converged = np.full(len(x), self.step_length), self._converged(search, evaluate)
        return search

    def iterate(self, search: State, evaluate: Evaluator) -> None:
        """Steps 3 to 6, and the test of step 2."""
        gradient, hessian = search.gradient.copy(), search.hessian.copy()
        if self.memory:
            moved = (search.x - search.model_x) / (evaluate.sides / self.span)
            gradient, hessian = remember(search, np.minimum(self.memory, search.radius), moved)
            search.model_x, search.model_gradient, search.model_hessian = search.x.copy(), gradient, hessian
        free = _free(search.x, gradient, evaluate.lower, evaluate.upper)
        coupled = free.all() or (free[:, :, None] & free[:, None, :]) | np.eye(evaluate.dim, dtype=bool)
        trial, step = self._move(search, solve_subproblem(gradient * free, hessian * coupled, search.radius), evaluate)
        cost = evaluate.scattered(trial, search.owner)
        predicted = -dot(gradient + times(hessian, step) / 2, step)
        ratio = np.where(predicted > 0, (search.cost - cost) / predicted, -1)
        accepted = (ratio >= self.accept_ratio) & (cost < search.cost)
        self._accept(search, accepted, trial, step, cost, evaluate)
        grown = np.where(ratio > self.expand_ratio, self.expand * search.radius, search.radius)
        search.radius = np.where(accepted, np.minimum(grown, self.max_radius), self.shrink * search.radius)  # step 5
        earlier = search.gradient.copy() if self.steepest else gradient
        if self.steepest:
            self._try_direction(search, -earlier, evaluate)
        if self.conjugate:
            beta = dot(search.gradient, search.gradient) / dot(earlier, earlier)  # Fletcher and Reeves
            self._try_direction(search, -search.gradient - beta[:, None] * earlier, evaluate)
        search.converged = self._converged(search, evaluate)

    def _idle(self) -> Idle:
        if not (self.steepest or self.conjugate):
            yield "step_length within_radius", "steepest=True or conjugate=True"

    def _try_direction(self, search: State, direction: Array, evaluate: Evaluator) -> None:
        """Step 4: go theta times `direction`, and stay there if that is better."""
        length = np.minimum(search.theta, search.radius / norm(direction)) if self.within_radius else search.theta
        trial, step = self._move(search, length[:, None] * direction, evaluate)
        cost = evaluate.scattered(trial, search.owner)
        better = cost < search.cost
        search.theta = np.where(better, search.theta, np.fmin(length, search.theta) / 2)
        self._accept(search, better, trial, step, cost, evaluate)

    def _accept(self, search: State, where: Array, trial: Array, step: Array, cost: Array, evaluate: Evaluator) -> None:
        rows = (np.isfinite(cost) if self.learn_from_failures else where).nonzero()[0]
        if len(rows):
            x, step, owner, old = (array.take(rows, axis=0) for array in (trial, step, search.owner, search.gradient))
            gradient = self._gradient(x, cost.take(rows), owner, norm(step), evaluate)
            search.hessian[rows] = bfgs_update(search.hessian.take(rows, axis=0), step, gradient - old)  # step 6
            search.gradient[rows] = np.where(where.take(rows)[:, None], gradient, old)
            search.x, search.cost = np.where(where[:, None], trial, search.x), np.where(where, cost, search.cost)

    def _move(self, search: State, step: Array, evaluate: Evaluator) -> tuple[Array, Array]:
        """The point that `step` leads to within the box, and the step that remains."""
        unit = evaluate.sides / self.span
        trial = clip(search.x + np.where(np.isfinite(step), step, 0) * unit, evaluate.lower, evaluate.upper)
        return trial, (trial - search.x) / unit

    def _gradient(self, x: Array, cost: Array, owner: Array, stride: Array, evaluate: Evaluator) -> Array:
        """The spacing shrinks with the steps, so that a sharp minimum is not blurred."""
        unit, owners = evaluate.sides / self.span, owner.repeat(2 * evaluate.dim)
        spacing = np.maximum(np.minimum(self.difference, stride / 10)[:, None] * unit, 16 * np.spacing(np.abs(x)))
        slopes = finite_difference(
            lambda probes: evaluate.scattered(probes, owners), x, cost, spacing, evaluate.lower, evaluate.upper
        )
        return slopes * unit

    def _converged(self, search: State, evaluate: Evaluator) -> Array:
        slope = norm(search.gradient * _free(search.x, search.gradient, evaluate.lower, evaluate.upper))
        sound = np.isfinite(search.cost + slope + search.hessian.sum(axis=(1, 2)))
        return ~(sound & (slope > self.tolerance) & (search.radius > self.min_radius))


@kernel
def _free(x: Array, gradient: Array, lower: Array, upper: Array) -> Array:
    """False for a variable that sits on a bound and would go downhill through it."""
    return ~(((x <= lower) & (gradient >= 0)) | ((x >= upper) & (gradient <= 0)))
