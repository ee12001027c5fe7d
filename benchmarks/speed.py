"""Evaluations per second and peak memory, side by side. Run it with `make bench`.

Each measurement has a process of its own, pinned to one core. Rounds take the contenders in turn, so that other load
on the machine hits them all, and each keeps its fastest round.
"""

import argparse
import json
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
from importlib import metadata

import numpy as np
import pandas as pd
from contenders import CONTENDERS, EXTRAS, GENERATIONS, Work, gacore_run
from tqdm import tqdm

import gacore

PEERS = ["evosax", "pygmo", "DEAP", "pymoo", "PyGAD"]
SECONDS_PER_TURN = 3


def seconds(work: Work) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def measure(name: str, dim: int) -> dict[str, object]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    set_up, runs = (CONTENDERS | EXTRAS)[name]
    began = time.perf_counter()
    work = set_up(dim, runs)
    ready = time.perf_counter()
    evaluations, best = work()
    fastest = time.perf_counter() - ready
    while time.perf_counter() < ready + SECONDS_PER_TURN:  # a short job gets more chances of an undisturbed core
        fastest = min(fastest, seconds(work))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {
        "variables": dim,
        "library": name,
        "runs": runs,
        "million evaluations/s": evaluations / fastest / 1e6,
        "import and compile, s": ready - began,
        "peak MB": peak,
        "median best": np.median(best) if best else np.nan,
    }


def in_own_process(name: str, dim: int) -> dict[str, object]:
    return json.loads(subprocess.check_output([sys.executable, __file__, "--measure", name, str(dim)]).splitlines()[-1])


def side_by_side(rounds: int) -> pd.DataFrame:
    turns = [(name, 2) for name in CONTENDERS | EXTRAS] + [(name, 30) for name in CONTENDERS]
    rows = pd.DataFrame([in_own_process(*turn) for turn in tqdm(turns * rounds, disable=None)])
    fastest = rows.groupby(["variables", "library"], sort=False)["million evaluations/s"].idxmax()
    return rows.loc[fastest].set_index(["variables", "library"])


def first_calls() -> dict[str, float]:
    """Whole processes, from the start of Python to the end of a first `minimize`."""
    times = {}
    for method in ("hybrid", "icmga"):
        code = f"import gacore; gacore.minimize(lambda x: x @ x, [(-5, 5)] * 2, {method!r}, max_evals=5000)"
        with tempfile.TemporaryDirectory() as cache:
            for state in ("cold", "warm"):
                started = time.perf_counter()
                subprocess.run([sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
                times[f"first minimize with {method}, {state}, seconds"] = time.perf_counter() - started
    return times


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


def slow_bowl(x: np.ndarray) -> float:
    """Keeps its core busy for 20 ms."""
    end = time.process_time() + 0.02
    while time.process_time() < end:
        pass
    return float(((x - 1) ** 4).sum())


def one_run_on_two_cores() -> dict[str, float]:
    def timed(workers: int, evaluations: int = 1000) -> float:
        started = time.perf_counter()
        gacore.minimize(slow_bowl, [(-5, 5)] * 5, seed=0, max_evals=evaluations, workers=workers, progress=False)
        return time.perf_counter() - started

    timed(1, 50)  # loads the kernels
    alone, first, later = timed(1), timed(2), timed(2)
    return {
        "one run, two workers / one, with their start (bar: at least 1.6)": alone / first,
        "one run, two workers / one, later calls": alone / later,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--measure", nargs=2, metavar=("CONTENDER", "VARIABLES"), help="print one measurement")
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure(arguments.measure[0], int(arguments.measure[1]))))
        return
    table = side_by_side(arguments.rounds)
    speed = table["million evaluations/s"]
    ours = speed[2, "gacore run"]

    def share(job: str) -> float:
        return speed[2, f"gacore run, {job}"] / speed[2, f"objective alone, {job}"]

    ratios = {
        "run / evosax, 2 variables (bar: at least 2)": ours / speed[2, "evosax"],
        "run / pygmo, 2 variables (bar: at least 4)": ours / speed[2, "pygmo"],
        "run / DEAP, 2 variables (bar: at least 120)": ours / speed[2, "DEAP"],
        "run / objective alone, 1000 runs (bar: at least 0.65)": ours / speed[2, "objective alone"],
        "run / objective alone, 20 runs (bar: at least 0.20)": share("20 runs"),
        "run / objective alone, 1 run (bar: at least 0.10)": share("1 run"),
        "run / fastest peer, 30 variables (bar: above 1)": speed[30, "gacore run"] / speed[30][PEERS].max(),
        "minimize / DEAP, 2 variables (bar: at least 3)": speed[2, "gacore minimize"] / speed[2, "DEAP"],
    }
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ["numpy", "numba", "jax", *PEERS])
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}\n")
    print(table.to_string(float_format="{:.3g}".format), end="\n\n")
    ratios |= scaling(arguments.rounds + 2) | one_run_on_two_cores() | first_calls()
    print(pd.Series(ratios).to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
