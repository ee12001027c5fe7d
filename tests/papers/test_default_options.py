"""Each method's defaults are the documented ones, and its footprint follows its options."""

import pytest
from observing import advance, start, watched

import gacore
from gacore.papers.trust_region.algorithm import LocalSearch

BINARY = dict(generations=1000, population_size=50, bits=20, initial="uniform", improve=None)
PARTS = dict(initial=None, improve=None)
ROULETTE = BINARY | dict(crossover_rate=0.7, elitism=True, scaling="window")
CYCLE = ROULETTE | dict(period=50, alpha=1, peak="alpha", fixed_rate=None)
HALVING = BINARY | dict(centred_grid=True)
REAL = PARTS | dict(generations=100, population_size=100, scaling="window", crossover_rate=0.8, theta=None)
REAL |= dict(mutation_rate=0.05, epsilon=0.1, symmetric=True, elitism=True)
REGION = dict(memory=0.5, accept_ratio=0.01, expand_ratio=2, shrink=0.25, expand=1.75, span=20)
REGION |= dict(radius=0.1, max_radius=10, min_radius=1e-13, tolerance=1e-6, difference=1e-6)
REGION |= dict(steepest=True, conjugate=True, step_length=0.5, within_radius=True, learn_from_failures=False)
REGION_GA = REGION | PARTS | dict(generations=100, population_size=100, selection="window", crossover_rate=0.99)
REGION_GA |= dict(mutation_rate=0.9, searches=2, iterations=10)

DEFAULTS = {
    "random-search": dict(generations=100, population_size=200),
    "sga": ROULETTE | dict(mutation_rate=0.01),
    "bsga": ROULETTE,
    "cmga": CYCLE,
    "icmga": CYCLE | dict(selection="ranked-scan", acceptance=0.7, elite_size=10),
    "dmga": ROULETTE | dict(initial_rate=0.5, exploration=1.5, learning=1.1, decline=1),
    "aga": ROULETTE | dict(lowest_rate=0.01, highest_rate=0.1, elite_size=10),
    "sia": BINARY | dict(clones=5, mutation_rate=0.1),
    "basic-ga": ROULETTE | dict(generations=100, population_size=80, bits=21, crossover_rate=0.6, mutation_rate=0.002),
    "impga-gps": PARTS
    | dict(generations=100, population_size=80, bits=21, crossover_rate=0.6, mutation_rate=0.001, groups=4)
    | dict(layout="good-points", good_point="cosine", crossover="good-points", family_size=10, rates="linear", decay=1)
    | dict(compression=True, compress_every=1, entropy_weight=0.3, least_factor=0.1, lay_anew=True)
    | dict(tolerance=5e-6, stop="leader"),
    "real-ga": REAL,
    "chaos-aga": REAL
    | dict(adaptive=True, search="box", search_length=50, first_neighbourhood=0.2, last_neighbourhood=1e-6)
    | dict(chaotic=True),
    "mtr-ga": REGION_GA,
    "tr-ga": REGION_GA | dict(memory=0),
    "accelerated-ga": HALVING
    | dict(generations=10, acceleration=True, step_divisor=10, reverse=True, crossover_rate=1, mutation_rate=1),
    "traditional-ga": HALVING
    | dict(generations=100, population_size=200, entrants=2, crossover_rate=0.25, mutation_rate=0.05)
    | dict(mutation="per-individual", elitism=False),
    "hybrid": dict(generations=4, population_size=24, offspring=5, growth=1.5, restarts=6, descent_length=20)
    | dict(scan_points=100, compression=None, volume_factor=None, smallest_box=None, breeders=None, sweep=None),
    "cma-es": dict(generations=1000, population_size=None, growth=2, sigma=0.2),
    "de": dict(generations=1000, population_size=None, strategy="best1bin", mutation=None, recombination=0.7),
}


@pytest.mark.parametrize("method", DEFAULTS)
def test_the_defaults_are_the_documented_ones(method):
    assert vars(gacore.METHODS[method]()) == DEFAULTS[method]


def test_the_local_search_has_the_trust_regions_defaults():
    assert vars(LocalSearch()) == REGION | dict(generations=200, origin=None, scatter=0)


@pytest.mark.parametrize(
    "algorithm",
    [
        gacore.METHODS["sga"](),
        gacore.METHODS["dmga"](),
        gacore.METHODS["sia"](clones=7),
        gacore.METHODS["chaos-aga"](population_size=10, search_length=200),
        gacore.METHODS["impga-gps"](rates="fixed", crossover_rate=0.4),
        gacore.METHODS["mtr-ga"](population_size=8, searches=5, iterations=1),
        gacore.METHODS["impga-gps"](rates="fixed", crossover_rate=0.4, family_size=40, groups=9),
        gacore.METHODS["hybrid"](offspring=1, population_size=400),
        gacore.METHODS["hybrid"](offspring=20, generations=1),
        gacore.METHODS["de"](),
        LocalSearch(),
    ],
    ids=lambda algorithm: type(algorithm).__name__,
)
def test_the_footprint_is_about_the_largest_batch(algorithm):
    evaluate, seen = watched(lambda x: (x**2).sum(axis=1), [(-1, 2)] * 6)
    advance(algorithm, start(algorithm, evaluate), evaluate)
    assert 1 <= algorithm.footprint(6) / max(batch.size for batch in seen) < 2
