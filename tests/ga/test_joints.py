"""Every GA has the same joints, and what a reader changes takes effect or is warned of."""

import dataclasses
import inspect
import re
import warnings

import cloudpickle
import numpy as np
import pytest

import gacore
from gacore.engine.algorithm import method
from gacore.ga.binary import cross_pairs
from gacore.ga.joints import GeneticAlgorithm, RealCoded
from gacore.ga.selection import pick
from gacore.notebook import ROOT
from gacore.notebook.traces import populations
from gacore.papers import acceleration, chaos, cycle_mutation, good_point_set, trust_region

pytestmark = pytest.mark.filterwarnings("error")

GAS = {name: kind for name, kind in gacore.METHODS.items() if issubclass(kind, GeneticAlgorithm)}
PROBLEM = gacore.Problem(lambda x: ((x - 1.234) ** 2).sum(axis=1), [(-5, 5)] * 3, vectorized=True)
SGA, ICMGA, CHAOS, IMPGA = (gacore.METHODS[name] for name in ["sga", "icmga", "chaos-aga", "impga-gps"])


def run(algorithm, generations=4):
    return gacore.run(algorithm, PROBLEM, runs=3, block_size=3, max_generations=generations, workers=1)


def points_of(algorithm):
    seen = []
    problem = gacore.Problem(lambda x: seen.append(x.copy()) or PROBLEM.fun(x), PROBLEM.bounds, vectorized=True)
    gacore.run(algorithm, problem, runs=3, block_size=3, max_generations=3, workers=1)
    return np.concatenate(seen).tobytes()


def mine(*parents, **members):
    return type("Mine", parents, members | {"__module__": "__main__"})


def test_the_table_in_the_docs_is_the_codes():
    rows = re.findall(r"(?m)^\| (Bit strings|Reals) \| (.*) \| (.*) \|$", (ROOT / "docs/adapt.md").read_text())
    listed = {
        name: re.findall(r"`(\w+)\((.*?)\)`", joints)
        for _, names, joints in rows
        for name in re.findall("`(.*?)`", names)
    }
    assert listed.keys() == {name for name, kind in GAS.items() if kind.__module__.startswith("gacore.")}
    for name, joints in listed.items():
        assert [joint for joint, _ in joints] == ["select", "cross", "rate", "mutate"]
        for joint, arguments in joints:
            assert ", ".join(inspect.signature(getattr(GAS[name](), joint)).parameters) == arguments


@pytest.mark.parametrize("joint", ["select", "cross", "rate", "mutate"])
@pytest.mark.parametrize("name", GAS)
def test_an_override_decides_the_run_and_one_that_hands_on_changes_nothing(name, joint):
    kind = GAS[name]
    others = {
        "select": lambda self, cost, rng: np.zeros(cost.shape, int),
        "cross": lambda self, genes, rng: genes[..., ::-1].copy(),
        "rate": lambda self, state, evaluate: 0.3,
        "mutate": lambda self, genes, rate, rng: genes ^ 2**9,
    }
    if issubclass(kind, RealCoded):
        others |= {"cross": lambda self, x, rate, rng: x / 2, "mutate": lambda self, x, rate, evaluate, rng: x + 20}
    handing_on = mine(kind, **{joint: lambda self, *arguments: getattr(kind, joint)(self, *arguments)})
    changed = points_of(mine(kind, **{joint: others[joint]}))
    assert points_of(handing_on) == points_of(kind) != changed and np.abs(np.frombuffer(changed)).max() <= 5


CROSSING = [name for name in GAS if name != "sia"]


@pytest.mark.parametrize("name", CROSSING)
def test_a_crossover_rate_of_ones_own_decides_which_pairs_are_crossed(name):
    def first_pair(self, state, evaluate):
        assert state.parents.shape == state.cost.shape
        return np.broadcast_to(np.arange(state.cost.shape[1] // 2) == 0, (len(state.cost), 5)) * 1.0

    def mutate(self, children, *rest):
        changed.append((children[:, :10] != parents.pop()).any(axis=(0, 2)))
        return GAS[name].mutate(self, children, *rest)

    def rate(self, state, evaluate):
        parents.append(pick(state.x if hasattr(state, "x") else state.genes, state.parents))
        return 0.3

    changed, parents = [], []
    ga = mine(GAS[name], cross_rate=first_pair, mutate=mutate, rate=rate)(population_size=10)
    gacore.run(ga, PROBLEM, runs=40, block_size=40, max_generations=2, workers=1)
    assert np.flatnonzero(changed[0]).tolist() == [0, 5]


@pytest.mark.parametrize("name", CROSSING)
def test_a_crossover_rate_that_hands_on_changes_nothing(name):
    handing_on = mine(GAS[name], cross_rate=lambda self, *arguments: GAS[name].cross_rate(self, *arguments))
    assert points_of(handing_on) == points_of(GAS[name]) != points_of(mine(GAS[name], cross_rate=lambda self, s, e: 0))


def test_a_crossover_rate_for_each_pair_replaces_the_option_and_is_a_chance():
    parents = np.zeros((500, 5, 2), np.uint32)
    parents[:, 2:] = 2**20 - 1
    children = cross_pairs(SGA(crossover_rate=0), parents, np.array([[0.2, 0.9]]), np.random.default_rng(0))
    assert (children != parents).any(axis=2).mean(axis=0) == pytest.approx([0.2, 0.9, 0.2, 0.9, 0], abs=0.08)
    with pytest.raises(ValueError, match=r"Mine.cross_rate must give .* pair \(runs, size // 2\)"):
        run(mine(SGA, cross_rate=lambda self, state, evaluate: state.cost))


@pytest.mark.parametrize("name", GAS)
def test_survive_decides_the_next_generation(name):
    def survive(self, state, children, cost, evaluate):
        children[:], cost[:] = state.x if hasattr(state, "x") else state.genes, state.cost

    quiet = {"impga-gps": {"compression": False}, "chaos-aga": {"search": "off"}, "traditional-ga": {"elitism": True}}
    quiet |= {"mtr-ga": {"searches": 0}, "tr-ga": {"searches": 0}, "accelerated-ga": {"acceleration": False}}
    history = populations(mine(GAS[name], survive=survive)(**quiet.get(name, {})), PROBLEM, max_generations=3)
    assert np.array_equal(history[0], history[-1])


@pytest.mark.parametrize("name", ["traditional-ga", "real-ga"])
def test_survive_without_elitism_is_warned_of(name):
    with pytest.warns(UserWarning, match="`survive` has no effect unless elitism=True"):
        run(mine(GAS[name], survive=lambda self, state, children, cost, evaluate: None)(elitism=False))


def test_an_older_helper_named_survive_is_not_called_twice():
    class Older(gacore.METHODS["real-ga"]):
        def generation(self, state, evaluate, rng):
            super().generation(state, evaluate, rng)
            self.survive(state, state.x, state.cost, evaluate)

        def survive(self, state, children, cost, evaluate):
            self.calls.append(evaluate.generation)

    older = Older()
    older.calls = []
    assert points_of(older) == points_of("real-ga") and older.calls == [1, 2, 3]


@pytest.mark.parametrize("name", GAS)
def test_the_cycle_the_ranked_selection_and_the_adaptive_rates_can_be_lent(name):
    lent = [
        {"rate": lambda self, state, evaluate: cycle_mutation.cycle_rate(evaluate.generation, period=7, alpha=1)},
        {"rate": lambda self, state, evaluate: chaos.adaptive_rates(state, evaluate)[1] / 2},
        {
            "select": lambda self, cost, rng: cycle_mutation.ranked_scan(
                cost, np.ones(cost.shape), cost.shape[1], 0.5, rng
            )
        },
    ]
    assert len({points_of(kind) for kind in [GAS[name], *(mine(GAS[name], **members) for members in lent)]}) == 4


def test_the_good_point_methods_released_crossover_still_takes_effect():
    def handing_on(self, genes, cost, chosen, state, evaluate):
        IMPGA.cross(self, genes, cost, chosen, state, evaluate)

    idle = mine(IMPGA, cross=lambda self, genes, cost, chosen, state, evaluate: None)
    assert points_of(mine(IMPGA, cross=handing_on)) == points_of(IMPGA) != points_of(idle)


@pytest.mark.parametrize(
    "kind, name",
    [
        (gacore.METHODS["accelerated-ga"], "accelerate"),
        (CHAOS, "trial_points"),
        (IMPGA, "refill"),
        (gacore.METHODS["mtr-ga"], "iterate"),
        (gacore.METHODS["mtr-ga"], "_try_direction"),
    ],
)
def test_what_released_notebooks_override_still_decides_the_run(kind, name):
    others = {"trial_points": lambda self, z, best, lower, upper: z, "refill": lambda self, state, *_: state.genes}
    assert points_of(mine(kind, **{name: others.get(name, lambda self, *_: None)})) != points_of(kind)


@pytest.mark.parametrize(
    "name, option, values",
    [
        ("impga-gps", "layout", ["good-points", "good-bits", "random"]),
        ("chaos-aga", "search", ["box", "neighbourhood", "off"]),
        ("mtr-ga", "searches", [0, 1, 2]),
        ("accelerated-ga", "acceleration", [True, False]),
        ("sga", "initial", ["uniform", "ones", "zeros", "alternating", good_point_set.GoodPoints()]),
        ("impga-gps", "initial", [None, "uniform"]),
    ],
)
def test_released_options_still_decide_the_run(name, option, values):
    assert len({points_of(gacore.METHODS[name](**{option: value})) for value in values}) == len(values)


@pytest.mark.parametrize("is_decorated", [False, True])
@pytest.mark.parametrize("hints", [{}, {"population_size": int}])
def test_a_setting_in_a_subclass_takes_effect(is_decorated, hints):
    small = mine(ICMGA, population_size=10, __annotations__=hints)
    if is_decorated:
        small = dataclasses.dataclass(frozen=True, kw_only=True)(small)
    copied, child = cloudpickle.loads(cloudpickle.dumps(small())), mine(small, period=5)
    sizes = [run(one, 0).evaluations[0] for one in (small, small(population_size=4), copied, child, ICMGA)]
    assert sizes == [10, 4, 10, 10, 50] and run(child).settings["options"]["period"] == 5


def test_such_a_setting_is_checked_and_may_be_a_part():
    with pytest.raises(ValueError, match="population_size must be at least 2"):
        mine(SGA, population_size=1)()
    search = mine(acceleration.CoordinateSearch, individuals=1)()
    assert search.individuals == 1 and points_of(mine(SGA, improve=search)) == points_of(SGA(improve=search))


def own_generation(self, state, evaluate, rng):
    evaluate(self.decode(state.genes, evaluate))


def unchanged(self, genes, *_):
    return genes


@pytest.mark.parametrize(
    "parents, members, complaint",
    [
        ([SGA], {"crossover": unchanged}, "Mine.crossover is never called. Override `cross`"),
        ([IMPGA], {"crossover": unchanged}, "Override `cross`"),
        ([gacore.METHODS["traditional-ga"]], {"mutation": unchanged}, "Override `mutate`"),
        ([CHAOS], {"mutat": unchanged}, "Override `mutate`"),
        ([ICMGA], {"selection": unchanged}, "Override `select`"),
        ([SGA], {"local_search": unchanged}, "Pass a part as `improve=`"),
        ([SGA], {"improve": unchanged}, "without `self` as `improve=`"),
        ([gacore.METHODS["de"]], {"mutate": unchanged}, "no such operator"),
        ([SGA], {"generation": own_generation, "mutate": unchanged}, "Mine.mutate is never called by this class's"),
        ([CHAOS], {"mutate": lambda self, x, rng: x}, r"must be a method that takes \(self, x, rate, evaluate, rng\)"),
        ([gacore.METHODS["sia"]], {"cross_rate": unchanged}, "no such operator"),
        ([SGA], {"crossover_rate": unchanged}, "Override `cross_rate`"),
        ([SGA], {"populaton_size": 10}, "no effect. Did you mean the setting `population_size`"),
        ([ICMGA, gacore.METHODS["accelerated-ga"]], {}, "loses AcceleratedGA's .*`generation`.*improve="),
        ([ICMGA, SGA], {}, "loses SGA's `rate`"),
        ([SGA, mine(object, mutate=unchanged)], {}, "loses Mine's `mutate`"),
        ([SGA, trust_region.TrustRegionSearch], {}, "loses TrustRegionSearch"),
    ],
)
def test_a_change_that_would_be_lost_is_warned_of_and_the_class_still_runs(parents, members, complaint):
    with pytest.warns(UserWarning, match=complaint):
        assert np.isfinite(run(mine(*parents, **members)).best_f).all()


def test_helpers_fields_and_mixins_are_not_warned_of():
    class Mixin:
        def cross(self, genes, rng):
            return genes

    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Tidy(Mixin, SGA):
        mutation: float = 0.1
        mutation_rates = (0.1, 0.2)

        def rate(self, state, evaluate):
            return self.crossover() * self.mutation * self.mutation_rates[0]

        def crossover(self):
            return 0.5

        def describe(self):
            return "mine"

    assert points_of(Tidy) == points_of(mine(Mixin, SGA)(mutation_rate=0.5 * 0.1 * 0.1))
    for paper in (acceleration, chaos, cycle_mutation, good_point_set, trust_region):
        for one in paper.algorithms(paper.reading()).values():
            run(mine(type(one)), 1)


def test_an_older_subclass_keeps_what_it_has_under_a_new_name():
    calls = []

    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Older(gacore.METHODS["real-ga"]):
        rate: float = 0.5
        initial: str = "wide"

        def generation(self, state, evaluate, rng):
            super().generation(state, evaluate, rng)
            self.improve(self.select(self.rate, self.initial, 1))

        def select(self, first, second, third):
            return first, second, third

        def improve(self, what):
            calls.append(what)

    assert points_of(Older) == points_of("real-ga") and calls == [(0.5, "wide", 1)] * 3


@pytest.mark.parametrize("name", ["aga", "AGA", "chaos_aga"])
def test_taking_a_built_in_name_is_warned_of_but_not_running_ones_own_cell_twice(name, monkeypatch):
    monkeypatch.setattr("gacore.engine.algorithm.METHODS", dict(gacore.METHODS))
    with pytest.warns(UserWarning, match="is the name of gacore's .*Give Mine another name"):
        method(name)(mine(SGA))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        method("my-own")(mine(SGA))
        method("my-own")(mine(SGA))
    assert said == []


@pytest.mark.parametrize("name", ["sga", "mtr-ga"])
def test_a_rate_for_each_run_that_lacks_an_axis_is_named(name):
    with pytest.raises(ValueError, match=r"Mine.rate .* Add \[:, None\]"):
        run(mine(GAS[name], rate=lambda self, state, evaluate: 0.1 * (1 - evaluate.progress())))


def test_other_slips_say_what_to_write():
    with pytest.raises(ValueError, match="'sigma' is a constant of Mine.*@dataclass"):
        mine(SGA, sigma=0.1)(sigma=0.2)
    with pytest.raises(TypeError, match="a part of a GA.*improve=part"):
        run(chaos.ChaoticSearch())
    with pytest.warns(UserWarning, match="must pass on population_size itself"):
        mine(SGA, population_size=10, __init__=lambda self: SGA.__init__(self, bits=10))()
