"""Methods to compare with: random search, and three standard libraries under the same counts and budget as any other.

>>> import gacore
>>> gacore.minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], method="de", seed=0).fun < 1e-10
True
"""

import functools
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm, method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.ga.encodings import to_box, to_fractions
from gacore.optimize.hybrid.searches import Chart
from gacore.problem import Array
from gacore.problem.optional import optional_package
from gacore.problem.settings import Count, Fraction, Probability, Range

_WORST = 1e300  # both libraries treat an infinite cost as a special case
_LARGEST_POPULATION = 10_000
_IMPORTING = threading.Lock()  # `catch_warnings` must not be entered by two threads at once

Strategy = Literal["best1bin", "best1exp", "rand1bin", "rand1exp", "currenttobest1bin", "randtobest1bin"]


@method("cma-es")
@dataclass(frozen=True, kw_only=True)
class CMAES(Algorithm):
    """IPOP-CMA-ES by the `cma` package (pycma): whenever it stops, it starts again with a larger population.

    - `population_size`, `growth`: the first one, by default 4 + 3 ln(variables), and its factor at each restart.
    - `sigma`: the first step size, as a share of the box.
    """

    generations: Count = 1000
    population_size: Annotated[int, Range(3)] | None = None
    growth: Annotated[float, Range(1)] = 2
    sigma: Fraction = 0.2

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        state = State(strategies=np.empty(evaluate.runs, object), unit=np.zeros(evaluate.runs))
        guess = evaluate.guess
        if guess is not None:
            guess = _cube(evaluate.dim).place_of(to_fractions(guess, evaluate.lower, evaluate.upper))
        for row in range(evaluate.runs):
            state.strategies[row] = self.strategy(self.first_size(evaluate.dim), guess, evaluate.dim, rng)
        self.generation(state, evaluate, rng)
        return state

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        broods = [strategy.ask() for strategy in state.strategies]
        sizes = [len(brood) for brood in broods]
        fractions = _cube(evaluate.dim).to_box(np.concatenate(broods)[:, : evaluate.dim].copy())
        points = to_box(fractions, evaluate.lower, evaluate.upper)
        costs = evaluate.scattered(points, np.arange(evaluate.runs).repeat(sizes)).clip(max=_WORST)
        for row, cost in enumerate(np.split(costs, np.cumsum(sizes)[:-1])):
            # pycma's tolerances are absolute, so tiny costs are measured in units of their first spread.
            state.unit[row] = state.unit[row] or min(np.ptp(cost), 1)
            state.strategies[row].tell(broods[row], (cost / (state.unit[row] or 1)).clip(max=_WORST).tolist())
            if state.strategies[row].stop():
                size = int(min(sizes[row] * self.growth, max(sizes[row], _LARGEST_POPULATION)))
                state.strategies[row] = self.strategy(size, None, evaluate.dim, rng)

    def strategy(self, size: int, mean: Array | None, dim: int, rng: Generator) -> Any:
        """It searches the unit cube. The bounds are folded in as pycma would do it, but by a faster kernel."""
        with _IMPORTING:
            cma = _pycma()
        mean = rng.uniform(0.1, 0.9, dim) if mean is None else mean
        options = {"popsize": size, "verbose": -9, "seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape)}
        options |= {"tolx": 1e-12, "signals_filename": "", "maxstd": 1 / 3}
        # Its usual rule for the step size. From 300 variables on it would take another, which draws from np.random.
        options["AdaptSigma"] = cma.sigma_adaptation.CMAAdaptSigmaCSA
        return cma.CMAEvolutionStrategy(np.resize(mean, max(dim, 2)), self.sigma, options)  # it needs two variables

    def first_size(self, dim: int) -> int:
        return self.population_size or 4 + int(3 * np.log(dim))

    def footprint(self, dim: int) -> int:
        return max(self.first_size(dim), dim) * dim


@functools.cache
def _pycma() -> Any:
    """It is slow to import, and doing so adds warning filters, which are taken back."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Could not import matplotlib")
        import cma
    return cma


@functools.cache
def _cube(dim: int) -> Chart:
    return Chart(np.zeros(dim), np.ones(dim), np.zeros(dim, bool))


@method("de")
@dataclass(frozen=True, kw_only=True)
class DifferentialEvolution(Algorithm):
    """SciPy's `differential_evolution` with its defaults, updated once per generation and without the final polish.

    - `population_size`: by default 15 per variable.
    - `strategy`, `recombination`: as in SciPy.
    - `mutation`: by default drawn from 0.5 to 1 in each generation.
    """

    generations: Count = 1000
    population_size: Annotated[int, Range(5)] | None = None
    strategy: Strategy = "best1bin"
    mutation: Annotated[float, Range(0, 1.99)] | None = None
    recombination: Probability = 0.7

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        shape = (evaluate.runs, self.size(evaluate.dim), evaluate.dim)
        strata = rng.permuted(np.broadcast_to(np.arange(shape[1])[:, None], shape), axis=1)  # a Latin hypercube
        x = evaluate.with_guess(to_box((strata + rng.random(shape)) / shape[1], evaluate.lower, evaluate.upper))
        fractions, cost = to_fractions(x, evaluate.lower, evaluate.upper), evaluate(x).clip(max=_WORST)
        return State(fractions=fractions, cost=cost, converged=np.zeros(evaluate.runs, bool))

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        for row in range(evaluate.runs):
            with evaluate.only(np.array([row])):
                state.fractions[row], state.cost[row] = self.step(state.fractions[row], state.cost[row], evaluate, rng)
        state.converged = np.ptp(state.cost, axis=1) <= 1e-12 * np.abs(state.cost[:, 0])

    def step(self, fractions: Array, cost: Array, evaluate: Evaluator, rng: Generator) -> tuple[Array, Array]:
        from scipy.optimize import differential_evolution

        known, failures = [cost], []

        def fun(columns: Array) -> Array:
            """SciPy first asks for the costs of the population that it was given."""
            try:
                points = to_box(columns.T[None], evaluate.lower, evaluate.upper)
                return known.pop() if known else evaluate(points)[0].clip(max=_WORST)
            except Exception as error:  # which SciPy would replace with one of its own
                failures.append(error)
                return cost

        options: dict[str, Any] = {"strategy": self.strategy, "recombination": self.recombination, "init": fractions}
        options |= {"mutation": (0.5, 1) if self.mutation is None else self.mutation, "rng": rng, "maxiter": 1}
        options |= {"polish": False, "vectorized": True, "updating": "deferred"}
        result = differential_evolution(fun, [(0, 1)] * evaluate.dim, **options)
        if failures:
            raise failures[0]
        return result.population, result.population_energies

    def size(self, dim: int) -> int:
        return self.population_size or 15 * dim

    def footprint(self, dim: int) -> int:
        return self.size(dim) * dim


def lshade(fun: Callable[[Array], Array], bounds: Array, budget: int, rng: Generator) -> None:
    """L-SHADE, a differential evolution that adapts its own rates, by the package minionpy.

    Two of its defaults are changed. Its tolerance is off, since on our unit cube it would stop a run early. A point
    that leaves the box is put back near the wall that it crossed, not anywhere.

    It is written for a single run, so pass the function itself as the method, and give `max_evals`.
    """
    minionpy = optional_package("minionpy", "L-SHADE")
    endings: list[BaseException] = []

    def costs(points: list[list[float]]) -> list[float]:
        try:
            return fun(to_box(np.clip(points, 0, 1), *bounds.T)).clip(max=_WORST).tolist()
        except BaseException as ending:  # which minionpy replaces with an error of its own
            endings.append(ending)
            raise

    options, seed = {"x_tol": -1.0, "bound_strategy": "reflect-random"}, int(rng.integers(2**31))
    try:
        minionpy.LSHADE(costs, [(0, 1)] * len(bounds), maxevals=budget, seed=seed, options=options).optimize()
    except RuntimeError:
        if not endings:
            raise
    if endings:
        raise endings[0]


@method("random-search")
@dataclass(frozen=True, kw_only=True)
class RandomSearch(Algorithm):
    """Uniform random points: the floor that any method should clear.

    - `population_size`: how many are drawn at a time.
    """

    population_size: Count = 200

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        self.generation(State(), evaluate, rng)
        return State()

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        fractions = rng.random((evaluate.runs, self.population_size, evaluate.dim))
        evaluate(to_box(fractions, evaluate.lower, evaluate.upper))
