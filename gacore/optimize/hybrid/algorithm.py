"""The hybrid. It is ours, not a paper's, and it is the default method.

>>> import gacore
>>> gacore.minimize(lambda x: (x[0] - 1) ** 2 + 1e6 * (x[1] - x[0]) ** 2, [(-5, 5)] * 2, seed=0).fun < 1e-10
True

From the papers it takes good points, a quasi-Newton search within a GA, and a search along the axes. `strategy` and
`scan` credit what comes from elsewhere. The defaults were tuned on BBOB instances 1-5 and on least-squares fits.
"""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm, method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.optimize.hybrid.constrained import follow_constraints, step_whole_numbers
from gacore.optimize.hybrid.descent import descend, is_at_wall
from gacore.optimize.hybrid.scan import scan
from gacore.optimize.hybrid.searches import Chart, Found, Search, side_by_side
from gacore.optimize.hybrid.strategy import evolve
from gacore.papers.good_point_set.operators import good_points
from gacore.problem import Array
from gacore.problem.settings import Count, Fraction, Natural, NonNegative, PopulationSize, Range

_RETIRED = ("compression", "volume_factor", "smallest_box", "breeders", "sweep")
_FIRST_PROBES, _FIRST_SPREAD, _SAME_PLACE = 0.01, 0.2, 1e-3  # shares of the box
_SHORT_DESCENT = 3  # iterations per variable
_LARGEST_POPULATION = 2000


@dataclass
class Champion:
    """A run's best valley so far."""

    is_constrained: bool = False
    x: Array | None = None
    cost: float = np.inf
    scan_credit: int = 1  # scans end once they have failed to find a lower valley


@method("hybrid")
@dataclass(frozen=True, kw_only=True)
class Hybrid(Algorithm):
    """A descent finds a valley's floor. An evolution strategy and restarts then field challengers from elsewhere.

    - `population_size`: the good points from which a descent's start is chosen.
    - `offspring`, `growth`: the strategy's first population, in multiples of CMA-ES's, and its factor per generation. 0
      offspring switch it off.
    - `restarts`: short descents per generation.
    - `descent_length`: iterations per variable in a full descent. 0 switches all descents off.
    - `scan_points`: per variable. 0 switches the scans off.
    - `compression`, `volume_factor`, `smallest_box`, `breeders`, `sweep`: accepted for older programs, without effect.
    """

    long_generations = True
    former_defaults: ClassVar = dict(growth=1.3, restarts=8, descent_length=60, scan_points=60) | dict(
        compression=True, volume_factor=0.6, smallest_box=1e-6, breeders=20, sweep=True
    )

    generations: Count = 4
    population_size: PopulationSize = 24
    offspring: NonNegative = 5
    growth: Annotated[float, Range(1)] = 1.5
    restarts: Natural = 6
    descent_length: Natural = 20
    scan_points: Natural = 100
    compression: bool | None = None
    volume_factor: Fraction | None = None
    smallest_box: Fraction | None = None
    breeders: Natural | None = None
    sweep: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if given := [name for name in _RETIRED if getattr(self, name) is not None]:
            warnings.warn(
                f"The hybrid no longer has the part that {' and '.join(given)} set, so this has no effect. Its parts "
                "are set by offspring, restarts, descent_length and scan_points.",
                stacklevel=3,
            )

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        champions = [Champion(bool(evaluate.problem.constraints)) for _ in range(evaluate.runs)]
        charts, guess = Chart.of_box(evaluate.lower, evaluate.upper), evaluate.guess
        side_by_side([self.opening(champion, charts, guess, rng) for champion in champions], evaluate)
        return State(champions=np.array(champions))

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        charts = Chart.of_box(evaluate.lower, evaluate.upper)
        chart = charts[(evaluate.generation - 1) % len(charts)]
        sizes = [self.brood(evaluate.generation, left, evaluate.dim) for left in evaluate.remaining]
        rounds = [self.round(champion, chart, size, rng) for champion, size in zip(state.champions, sizes, strict=True)]
        side_by_side(rounds, evaluate)

    def opening(self, champion: Champion, charts: list[Chart], guess: Array | None, rng: Generator) -> Search[None]:
        """Descend from the guess, and from the best of some good points."""
        if guess is not None:
            chart, place = charts[0], charts[0].place_of(guess)
            (cost,) = yield chart.to_box(place[None])
            yield from self.challenge(champion, chart, Found(place, cost, chart.axes(_FIRST_PROBES)), rng)
        for chart in filter(None, [*charts, charts[0].near_zero()]):
            yield from self.challenge(champion, chart, (yield from self.sample(chart, rng)), rng)

    def round(self, champion: Champion, chart: Chart, brood: int, rng: Generator) -> Search[None]:
        """One run's generation: the strategy, from start to end, and then the restarts."""
        axes = chart.axes(_FIRST_SPREAD)
        if self.offspring and champion.x is not None:
            place = chart.place_of(champion.x)
            if (yield from is_at_wall(chart, place)):  # which stops a descent, while a small population slides along it
                found = yield from evolve(chart, place, axes / 2, 2 * max(brood // 10, 3), None, 0, rng)
                yield from self.challenge(champion, chart, found, rng)
        if self.offspring:
            mean = chart.inside(rng.uniform(0.25, 0.75, chart.dim))
            found = yield from evolve(chart, mean, axes, brood, champion.cost, self.short, rng)
            yield from self.challenge(champion, chart, found, rng)
        for number in range(self.restarts):
            own = (number == 0 and chart.near_zero()) or chart
            found, has_converged = (yield from self.sample(own, rng)), False
            if champion.is_constrained and self.descent_length:
                found, has_converged = yield partial(follow_constraints, own, found, self.descent_length * own.dim)
            if not has_converged:
                found = yield from descend(own, found, self.short * own.dim, champion.cost)
            yield from self.challenge(champion, own, found, rng)
        if not (self.offspring or self.restarts):  # a run must still use its budget
            yield from self.challenge(champion, chart, (yield from self.sample(chart, rng)), rng)

    def challenge(self, champion: Champion, chart: Chart, found: Found, rng: Generator) -> Search[None]:
        """A point that beats the champion is taken to its valley's floor. In a new valley, the axes are scanned."""
        if not found.cost < champion.cost:
            return
        found = yield from self.to_floor(champion, chart, found)
        is_new_valley = champion.x is None or not chart.are_near(found.place, chart.place_of(champion.x), _SAME_PLACE)
        if is_new_valley and self.scan_points and champion.scan_credit:
            scanned = yield from scan(chart, found, self.scan_points, rng)
            if chart.are_near(scanned.place, found.place, _SAME_PLACE):
                found, champion.scan_credit = scanned, champion.scan_credit - 1
            else:
                found, champion.scan_credit = (yield from self.to_floor(champion, chart, scanned)), 2
        champion.x, champion.cost = chart.to_box(found.place[None])[0], found.cost

    def to_floor(self, champion: Champion, chart: Chart, found: Found) -> Search[Found]:
        """A full descent. It sees only a ranking and would crawl along constraints, so SLSQP goes first."""
        iterations = self.descent_length * chart.dim
        if champion.is_constrained and iterations:
            found, _ = yield partial(follow_constraints, chart, found, iterations)
            found = yield partial(step_whole_numbers, chart, found, iterations)
        return (yield from descend(chart, found, iterations))

    def sample(self, chart: Chart, rng: Generator) -> Search[Found]:
        """The best of a random stretch of the good-point sequence."""
        fractions = good_points(self.population_size, chart.dim, "exponential", int(rng.integers(2**20)))
        places = chart.inside(fractions)
        costs = yield chart.to_box(places)
        return Found(places[costs.argmin()], costs.min(), chart.axes(_FIRST_PROBES))

    @property
    def short(self) -> int:
        """Iterations per variable in a descent that only sounds a valley out."""
        return min(_SHORT_DESCENT, self.descent_length)

    def brood(self, generation: int, evaluations_left: float, dim: int) -> int:
        """The strategy's population: an even number, and no more than could settle within the budget."""
        usual = 4 + int(3 * np.log(dim))
        grown = usual * self.offspring * np.power(self.growth, generation - 1)
        return 2 * int(max(usual, min(grown, evaluations_left / (40 + 8 * dim), _LARGEST_POPULATION)) / 2 + 0.5)

    def footprint(self, dim: int) -> int:
        return max(2 * dim + 2, self.population_size, self.brood(self.generations, np.inf, dim)) * dim
