"""Watch an algorithm from outside, and judge what it draws against exact distributions."""

import numpy as np
from scipy import stats

import gacore
from gacore.engine.evaluator import Evaluator
from gacore.engine.state import State

SEED = 0
FALSE_ALARM = 1e-7  # per check; there are several hundred, and any seed must pass them all

# Four costs, and the weights that docs/algorithms.md gives them.
COSTS = [-3.0, -6, 1, -1]
WEIGHTS = {"window": [4, 7, 0, 2], "clip": [3, 6, 0, 1], "reciprocal": [1 / 4, 1, 1 / 8, 1 / 6]}


def generator():
    return np.random.default_rng(SEED)


def flat(value):
    return lambda x: np.full(len(x), float(value))


def watched(fun, bounds, runs=1, generation=1, max_generations=None, max_evals=None):
    """An evaluator in the middle of a run, and the list of the batches of points that it evaluates."""
    seen = []

    def recording(x):
        seen.append(np.array(x))
        return fun(x)

    evaluate = Evaluator(gacore.Problem(recording, bounds, vectorized=True), runs, max_generations, max_evals, None)
    evaluate.generation, evaluate.model._has_answered = generation, True  # or a square batch would be cut in two
    return evaluate, seen


def copies(runs, **arrays):
    """A state in which every run holds the same arrays."""
    return State(**{name: np.array([array] * runs) for name, array in arrays.items()})


def words(values):
    return np.array(values, np.uint32)


def code_box(bits, dim):
    """The box in which a point equals its code."""
    return [(0, 2**bits - 1)] * dim


def start(algorithm, evaluate):
    with np.errstate(all="ignore"):  # as in the engine
        return algorithm.start(evaluate, generator())


def advance(algorithm, state, evaluate):
    with np.errstate(all="ignore"):
        algorithm.generation(state, evaluate, np.random.default_rng(SEED + 1))
    return state


def finish(search, fun):
    """What a search returns, and the batches that it asked for."""
    batches = [next(search)]
    try:
        while True:
            batches.append(search.send(fun(batches[-1])))
    except StopIteration as end:
        return end.value, batches


def overriding(kind, **methods):
    return type(kind.__name__, (kind,), methods)


def happens(events, chance):
    """Whether independent events are true with this chance."""
    return stats.binomtest(int(np.sum(events)), np.size(events), chance).pvalue > FALSE_ALARM


def flips(genes, bits, chance):
    """Whether each bit is set with this chance."""
    return stats.binomtest(int(np.bitwise_count(genes).sum()), genes.size * bits, chance).pvalue > FALSE_ALARM


def drawn_by(draws, weights):
    """Whether each number 0, 1, ... comes up in proportion to its weight."""
    return all(happens(np.equal(draws, value), weight / np.sum(weights)) for value, weight in enumerate(weights))


def uniform(values, low, high):
    values = np.ravel(values)
    inside = low - 1e-9 <= values.min() and values.max() <= high + 1e-9
    return inside and stats.kstest(values, stats.uniform(low, high - low).cdf, method="asymp").pvalue > FALSE_ALARM
