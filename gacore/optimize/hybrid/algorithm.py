"""The hybrid. It is ours, not a paper's, and it is the default method.

>>> import gacore
>>> gacore.minimize(lambda x: (x[0] - 1) ** 2 + 1e6 * (x[1] - x[0]) ** 2, [(-5, 5)] * 2, seed=0).fun < 1e-10
True

From the papers it takes good points, a quasi-Newton search within a GA, and a search along the axes. `strategy` and
`scan` credit what comes from elsewhere. docs/algorithms.md says what the defaults were tuned on.
"""

import warnings
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.random import Generator

from gacore.engine.algorithm import Algorithm, method
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State
from gacore.optimize.hybrid.descent import is_at_wall
from gacore.optimize.hybrid.floor import Champion
from gacore.optimize.hybrid.scan import scan
from gacore.optimize.hybrid.searches import Chart, Found, Search, side_by_side
from gacore.optimize.hybrid.strategy import evolve
from gacore.papers.good_point_set.operators import good_points
from gacore.problem import Array
from gacore.problem.settings import Count, Fraction, Idle, Natural, NonNegative, PopulationSize, Range

_RETIRED = ("compression", "volume_factor", "smallest_box", "breeders", "sweep")
_FIRST_PROBES, _FIRST_SPREAD, _SAME_PLACE = 0.01, 0.2, 1e-3  # shares of the box
_SHORT_DESCENT = 3  # iterations per variable
_LARGEST_POPULATION = 2000
_SIZES = 4  # at which a wide box is first sampled
_HOPS_PER_RESTART, _FAR_HOPS = 3, 0.6  # where SLSQP works: how many hops lead a generation, and the share from anywhere
_HOP_DECADES, _HAND_OVER = (-1.7, -0.5), 0.01  # in sides of the box: a hop's length; the strategy's last spread


@method("hybrid")
@dataclass(frozen=True, kw_only=True)
class Hybrid(Algorithm):
    """A descent finds a valley's floor. An evolution strategy and restarts then field challengers from elsewhere.

    - `population_size`: the good points from which a descent's start is chosen.
    - `offspring`, `growth`: the strategy's first population, in multiples of CMA-ES's, and its factor per generation. 0
      offspring switch it off.
    - `restarts`: short descents per generation. Where SLSQP can follow the constraints, there are four times as many.
    - `descent_length`: iterations per variable in a full descent. 0 switches all descents off.
    - `scan_points`: per variable. 0 switches the scans off.
    - `compression`, `volume_factor`, `smallest_box`, `breeders`, `sweep`: accepted for older programs, without effect.
    """

    long_generations = True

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

    def _idle(self) -> Idle:
        if not self.offspring:
            yield "growth", "offspring is above 0"

    def start(self, evaluate: Evaluator, rng: Generator) -> State:
        champions = [Champion(evaluate.problem, self.descent_length) for _ in range(evaluate.runs)]
        charts, guess = Chart.of_box(evaluate.lower, evaluate.upper, evaluate.problem.scale.levels), evaluate.guess
        side_by_side([self.opening(champion, charts, guess, rng) for champion in champions], evaluate)
        return State(champions=np.array(champions))

    def generation(self, state: State, evaluate: Evaluator, rng: Generator) -> None:
        charts = Chart.of_box(evaluate.lower, evaluate.upper, evaluate.problem.scale.levels)
        chart = charts[(evaluate.generation - 1) % len(charts)]
        sizes = [self.brood(evaluate.generation, left, evaluate.dim) for left in evaluate.remaining]
        is_narrowed, rounds = evaluate.problem.scale.wide.any() and evaluate.generation % 3 > 0, []
        for champion, size in zip(state.champions, sizes, strict=True):
            own = champion.chart_around(champion.x) if is_narrowed and champion.x is not None else chart
            rounds.append(self.round(champion, own, size, rng))
        side_by_side(rounds, evaluate)

    def opening(self, champion: Champion, charts: list[Chart], guess: Array | None, rng: Generator) -> Search[None]:
        """Descend from the guess, and from the best of some good points."""
        scale = champion.problem.scale
        if guess is not None:
            chart = champion.chart_around(guess) if scale.wide.any() else charts[0]
            place = chart.place_of(guess)
            (cost,) = yield chart.to_box(place[None])
            yield from self.challenge(champion, chart, Found(place, cost, chart.axes(_FIRST_PROBES)), rng)
        if scale.wide.any():  # the samples show at what size to begin
            samples = {}
            for size in np.geomspace(1, charts[-1].sides.max(), _SIZES):
                chart = champion.chart_around(scale.origin + size)
                samples[chart] = yield from self.sample(chart, rng)
            chart = min(samples, key=lambda chart: samples[chart].cost)
            yield from self.challenge(champion, chart, samples[chart], rng)
        if champion.problem.has_nonlinear_equalities and self.descent_length:
            yield from self.hop(champion, charts[0], rng)
        for chart in () if champion.needs_no_ranking else filter(None, [*charts, charts[0].near_zero()]):
            yield from self.challenge(champion, chart, (yield from self.sample(chart, rng)), rng)

    def round(self, champion: Champion, chart: Chart, brood: int, rng: Generator) -> Search[None]:
        """One run's generation: the strategy, from start to end, and then the restarts."""
        for _ in range(_HOPS_PER_RESTART * self.restarts * champion.has_slopes):
            yield from self.hop(champion, chart, rng)
        if self.offspring and not (champion.needs_no_ranking and self.restarts):
            yield from self.breed(champion, chart, brood, rng)
        for number in range(self.restarts):
            own = (number == 0 and chart.near_zero()) or chart
            if champion.has_slopes or (chart.coarse.any() and number):
                yield from self.hop(champion, own, rng)
            else:
                found = yield from champion.to_floor(own, (yield from self.sample(own, rng)), self.short, champion.cost)
                yield from self.challenge(champion, own, found, rng)
        if not (self.offspring or self.restarts):  # a run must still use its budget
            yield from self.challenge(champion, chart, (yield from self.sample(chart, rng)), rng)

    def breed(self, champion: Champion, chart: Chart, brood: int, rng: Generator) -> Search[None]:
        """Where SLSQP or the whole numbers' moves can finish its work, the strategy hands over early."""
        axes, hands_over = chart.axes(_FIRST_SPREAD), champion.has_slopes or chart.coarse.any()
        if champion.x is not None and not hands_over:
            place = chart.place_of(champion.x)
            if (yield from is_at_wall(chart, place)):  # which stops a descent, while a small population slides along it
                found = yield from evolve(chart, place, axes / 2, 2 * max(brood // 10, 3), None, 0, rng)
                yield from self.challenge(champion, chart, found, rng)
        mean = chart.inside(rng.uniform(0.25, 0.75, chart.dim))
        if hands_over and self.descent_length:
            found = yield from evolve(chart, mean, axes, brood, None, 0, rng, _HAND_OVER)
            found = yield from champion.to_floor(chart, found, self.descent_length, champion.cost)
        else:
            found = yield from evolve(chart, mean, axes, brood, champion.cost, self.short, rng)
        yield from self.challenge(champion, chart, found, rng)

    def hop(self, champion: Champion, chart: Chart, rng: Generator) -> Search[None]:
        """A local search from anywhere, or from the champion with some of its variables changed."""
        place = chart.inside(rng.random(chart.dim))
        if champion.x is not None and rng.random() > _FAR_HOPS * champion.has_slopes:
            changed = rng.permutation(chart.dim) <= rng.random() ** 2 * chart.dim
            reach = np.maximum(10 ** rng.uniform(*_HOP_DECADES), 1 / chart.levels) * chart.sides
            place = chart.place_of(champion.x) + changed * reach * rng.standard_normal(chart.dim)
        found = yield from champion.to_floor(
            chart, Found(place, np.inf, chart.axes(_FIRST_PROBES)), self.short, champion.cost
        )
        yield from self.challenge(champion, chart, found, rng)

    def challenge(self, champion: Champion, chart: Chart, found: Found, rng: Generator) -> Search[None]:
        """A point that beats the champion is taken to its valley's floor. In a new valley, the axes are scanned."""
        if not found.cost < champion.cost:
            return
        found = yield from champion.to_floor(chart, found, self.descent_length)
        chart, found = yield from champion.refit(chart, found)
        is_new_valley = champion.x is None or not chart.are_near(found.place, chart.place_of(champion.x), _SAME_PLACE)
        if is_new_valley and self.scan_points and champion.scan_credit and not champion.needs_no_ranking:
            scanned = yield from scan(chart, found, self.scan_points, rng)
            if chart.are_near(scanned.place, found.place, _SAME_PLACE):
                found, champion.scan_credit = scanned, champion.scan_credit - 1
            else:
                found, champion.scan_credit = (yield from champion.to_floor(chart, scanned, self.descent_length)), 2
                chart, found = yield from champion.refit(chart, found)
        champion.x, champion.cost = chart.to_box(found.place[None])[0], found.cost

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
