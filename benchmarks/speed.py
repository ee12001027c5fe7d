"""Evaluations per second and peak memory, side by side. Run it with `make bench`.

Each measurement has a process of its own, pinned to one core. Rounds take the contenders in turn, so that a
slow spell of the machine hits them all, and each keeps its fastest round.
"""

import argparse
import multiprocessing
import os
import platform
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata

import numpy as np
import pandas as pd
from contenders import CONTENDERS, GENERATIONS, Work, gacore_run
from tqdm import tqdm

PEERS = ["evosax", "pygmo", "DEAP", "pymoo", "PyGAD"]


def seconds(work: Work) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def measure(name: str, dim: int) -> dict[str, object]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    set_up, runs = CONTENDERS[name]
    began = time.perf_counter()
    work = set_up(dim, runs)
    if name == "gacore minimize":
        set_up(dim, 1)()  # the first call imports SciPy
    ready = time.perf_counter()
    evaluations, best = work()
    finished = time.perf_counter()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {
        "variables": dim,
        "library": name,
        "runs": runs,
        "million evaluations/s": evaluations / (finished - ready) / 1e6,
        "import and compile, s": ready - began,
        "peak MB": peak,
        "median best": np.median(best) if best else np.nan,
    }


def side_by_side(names: list[str], dims: list[int], rounds: int) -> pd.DataFrame:
    turns = [(name, dim) for _ in range(rounds) for dim in dims for name in names]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = pd.DataFrame([pool.submit(measure, *turn).result() for turn in tqdm(turns, disable=None)])
    fastest = rows.groupby(["variables", "library"], sort=False)["million evaluations/s"].idxmax()
    return rows.loc[fastest].set_index(["variables", "library"])


def scaling(rounds: int) -> dict[str, float]:
    """The base job is timed ten times over, so that every measurement lasts about as long as the others."""
    base = gacore_run(2, 1000)
    jobs = {
        "generations": gacore_run(2, 1000, generations=10 * GENERATIONS),
        "ten base jobs": lambda: [base() for _ in range(10)][-1],
        "runs": gacore_run(2, 10_000),
        "two workers": gacore_run(2, 10_000, workers=2),
    }
    gacore_run(2, 1000, workers=2)()  # starts the pool
    times = pd.DataFrame([{name: seconds(work) for name, work in jobs.items()} for _ in range(rounds)])
    ratios = {
        "two workers / one, speed (bar: at least 1.7)": times["runs"] / times["two workers"],
        "ten times the runs, time (bar: at most 11)": 10 * times["runs"] / times["ten base jobs"],
        "ten times the generations, time (bar: at most 11)": 10 * times["generations"] / times["ten base jobs"],
    }
    return {name: ratio.median() for name, ratio in ratios.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    table = side_by_side(list(CONTENDERS), [2, 30], rounds)
    speed = table["million evaluations/s"]
    ours = speed[2, "gacore run"]
    ratios = {
        "run / evosax, 2 variables (bar: at least 2)": ours / speed[2, "evosax"],
        "run / pygmo, 2 variables (bar: at least 4)": ours / speed[2, "pygmo"],
        "run / DEAP, 2 variables (bar: at least 120)": ours / speed[2, "DEAP"],
        "run / objective alone, 2 variables (aim: 0.7)": ours / speed[2, "objective alone"],
        "run / fastest peer, 30 variables (bar: above 1)": speed[30, "gacore run"] / speed[30][PEERS].max(),
        "minimize / DEAP, 2 variables (bar: at least 3)": speed[2, "gacore minimize"] / speed[2, "DEAP"],
    }
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ["numpy", "jax", *PEERS])
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}\n")
    print(table.to_string(float_format="{:.3g}".format), end="\n\n")
    print(pd.Series(ratios | scaling(rounds + 2)).to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
