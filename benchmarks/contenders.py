"""One job in each library: a simple GA with 50 individuals for 200 generations on Rastrigin's function.

Each function sets its library up the way its documentation recommends for speed, and returns the work to be
timed. The work returns how many points it evaluated and each run's best value.
"""

import functools
import random
from collections.abc import Callable, Sequence

import numpy as np

import gacore

SIZE, GENERATIONS, EDGE = 50, 200, 5.12
Outcome = tuple[int, Sequence[float]]
Work = Callable[[], Outcome]


def rastrigin(x: np.ndarray) -> np.ndarray:
    """The textbook formula, as in the other libraries. `gacore.ga.functions.rastrigin` is faster."""
    return (x * x - 10 * np.cos(2 * np.pi * x)).sum(axis=-1) + 10 * x.shape[-1]


def objective_alone(dim: int, runs: int) -> Work:
    """The limit: no GA, only the function, on arrays laid out and sized as gacore would pass them."""
    block = min(runs, gacore.Job("sga", _problem(dim), runs=runs).runs_per_block)
    points = np.random.default_rng(0).uniform(-EDGE, EDGE, (block * SIZE, dim))
    points = np.array(points, order="F" if dim < 8 else "C")
    calls = (GENERATIONS + 1) * runs // block

    def work() -> Outcome:
        for _ in range(calls):
            rastrigin(points)
        return calls * len(points), []

    return work


def _problem(dim: int) -> gacore.Problem:
    return gacore.Problem(rastrigin, [(-EDGE, EDGE)] * dim, vectorized=True)


def gacore_run(dim: int, runs: int, generations: int = GENERATIONS, workers: int = 1, method: str = "sga") -> Work:
    algorithm = gacore.METHODS[method](population_size=SIZE)
    gacore.run(algorithm, _problem(dim), runs=4, max_generations=20, workers=1)  # loads or compiles the kernels

    def work() -> Outcome:
        result = gacore.run(algorithm, _problem(dim), runs=runs, max_generations=generations, workers=workers)
        return int(result.evaluations.sum()), result.best_f.tolist()

    return work


def gacore_minimize(dim: int, runs: int) -> Work:
    solve = functools.partial(gacore.minimize, rastrigin, [(-EDGE, EDGE)] * dim, "sga", vectorized=True)
    solve(max_generations=20)  # also imports SciPy

    def work() -> Outcome:
        results = [solve(seed=seed, max_generations=GENERATIONS) for seed in range(runs)]
        return sum(result.nfev for result in results), [result.fun for result in results]

    return work


def evosax(dim: int, runs: int) -> Work:
    """SimpleGA under jit, scan and vmap, in JAX's default float32. Compiling is part of the set-up."""
    import jax
    import jax.numpy as jnp
    import optax
    from evosax.algorithms import SimpleGA

    ga = SimpleGA(SIZE, jnp.zeros(dim), std_schedule=optax.exponential_decay(1.0, GENERATIONS, 0.01))
    params = ga.default_params.replace(crossover_rate=0.5)

    def objective(x: jax.Array) -> jax.Array:
        return (x * x - 10 * jnp.cos(2 * jnp.pi * x)).sum(axis=-1) + 10 * dim

    def generation(state: object, key: jax.Array) -> tuple[object, None]:
        ask, tell = jax.random.split(key)
        population, state = ga.ask(ask, state, params)
        return ga.tell(tell, population, objective(population), state, params)[0], None

    def one_run(key: jax.Array) -> jax.Array:
        first, init, rest = jax.random.split(key, 3)
        population = jax.random.uniform(first, (SIZE, dim), minval=-EDGE, maxval=EDGE)
        state = ga.init(init, population, objective(population), params)
        return jax.lax.scan(generation, state, jax.random.split(rest, GENERATIONS))[0].best_fitness

    keys = jax.random.split(jax.random.key(0), runs)
    compiled = jax.jit(jax.vmap(one_run)).lower(keys).compile()
    return lambda: (runs * SIZE * (GENERATIONS + 1), compiled(keys).tolist())


def pygmo(dim: int, runs: int) -> Work:
    """`sga` on the built-in problem, so that a run never leaves C++."""
    import pygmo as pg

    def work() -> Outcome:
        finals = [
            pg.algorithm(pg.sga(gen=GENERATIONS, seed=seed)).evolve(pg.population(pg.rastrigin(dim), SIZE, seed=seed))
            for seed in range(runs)
        ]
        return sum(final.problem.get_fevals() for final in finals), [final.champion_f[0] for final in finals]

    return work


def deap(dim: int, runs: int) -> Work:
    """`eaSimple` on array.array individuals, which DEAP copies fastest. It skips unchanged individuals."""
    import array

    from deap import algorithms, base, benchmarks, creator, tools

    creator.create("Fitness", base.Fitness, weights=(-1.0,))
    creator.create("Individual", array.array, typecode="d", fitness=creator.Fitness)
    toolbox = base.Toolbox()
    toolbox.register("evaluate", benchmarks.rastrigin)
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("mate", tools.cxOnePoint)
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.3, indpb=1 / dim)

    def work() -> Outcome:
        random.seed(0)
        evaluations, best = 0, []
        for _ in range(runs):
            population = [creator.Individual(random.uniform(-EDGE, EDGE) for _ in range(dim)) for _ in range(SIZE)]
            fame = tools.HallOfFame(1)
            _, log = algorithms.eaSimple(population, toolbox, 0.7, 0.3, GENERATIONS, halloffame=fame, verbose=False)
            evaluations += sum(log.select("nevals"))
            best.append(fame[0].fitness.values[0])
        return evaluations, best

    return work


def pymoo(dim: int, runs: int) -> Work:
    """`GA` on its vectorized problem, without the costly search for duplicates."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    def work() -> Outcome:
        ga, problem = GA(pop_size=SIZE, eliminate_duplicates=False), get_problem("rastrigin", n_var=dim)
        results = [minimize(problem, ga, ("n_gen", GENERATIONS + 1), seed=seed) for seed in range(runs)]
        return sum(result.algorithm.evaluator.n_eval for result in results), [result.F[0] for result in results]

    return work


def pygad(dim: int, runs: int) -> Work:
    """`GA` with the whole population scored in one batch."""
    import pygad as library

    def work() -> Outcome:
        batches: list[int] = []

        def score(ga: object, solutions: np.ndarray, indices: object) -> np.ndarray:
            batches.append(len(solutions))
            return -rastrigin(solutions)

        settings = {"num_generations": GENERATIONS, "sol_per_pop": SIZE, "num_parents_mating": SIZE // 2}
        settings |= {"num_genes": dim, "init_range_low": -EDGE, "init_range_high": EDGE, "mutation_num_genes": 1}
        best = []
        for seed in range(runs):
            ga = library.GA(fitness_func=score, fitness_batch_size=SIZE, random_seed=seed, **settings)
            ga.run()
            best.append(-max(ga.best_solutions_fitness))
        return sum(batches), best

    return work


def repeated(set_up: Callable[[int, int], Work], times: int) -> Callable[[int, int], Work]:
    """For a job too short to time by itself."""

    def repeating(dim: int, runs: int) -> Work:
        once = set_up(dim, runs)
        return lambda: (sum(once()[0] for _ in range(times)), [])

    return repeating


# name: (set-up, runs). The slow ones make fewer runs; their speed per run does not depend on the number.
CONTENDERS: dict[str, tuple[Callable[[int, int], Work], int]] = {
    "objective alone": (objective_alone, 1000),
    "gacore run": (gacore_run, 1000),
    "evosax": (evosax, 1000),
    "pygmo": (pygmo, 200),
    "gacore minimize": (gacore_minimize, 20),
    "DEAP": (deap, 8),
    "pymoo": (pymoo, 3),
    "PyGAD": (pygad, 3),
}
# These run in 2 variables only.
EXTRAS: dict[str, tuple[Callable[[int, int], Work], int]] = {
    "objective alone, 20 runs": (repeated(objective_alone, 50), 20),
    "gacore run, 20 runs": (repeated(gacore_run, 15), 20),
    "objective alone, 1 run": (repeated(objective_alone, 300), 1),
    "gacore run, 1 run": (repeated(gacore_run, 50), 1),
    "icmga": (functools.partial(gacore_run, method="icmga"), 1000),
}
