"""Which readings of the cycle paper fit its odd functions. Its claims are then judged on the even ones."""

import functools
import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gacore._released.paper_study import PaperStudy
from gacore.engine.jobs import Job
from gacore.papers import cycle_mutation as paper
from gacore.papers.cycle_mutation import CASES

SURVIVORS = Path(__file__).with_name("cycle_survivors.csv")  # as `refit` writes it
FITTED = ["SGA", "BSGA", "CMGA", "SIA", "AGA", "ICMGA"]
_POINTS, _FACTOR = 12, 2


def job(study: PaperStudy, f: str, algorithm: Any, runs: int) -> Job:
    limits = {"runs": runs, "max_generations": study.parameters["generations"], "target": CASES[f].target}
    return study.job(algorithm, CASES[f].problem, block_size=125_000 // algorithm.footprint(2), **limits)


def functions(study: PaperStudy, parity: int) -> list[str]:
    return [f for f in CASES if {f, "all"} & set(study.parameters["functions"]) and int(f[1:]) % 2 == parity]


@functools.lru_cache(1)  # the notebook and its claims both ask
def survivors(study: PaperStudy) -> pd.DataFrame:
    """A row of answers for each. They are the stored ones, unless the notebook asks to `refit`."""
    return _refit(study) if study.parameters["refit"] else pd.read_csv(SURVIVORS, dtype=str)


def _refit(study: PaperStudy) -> pd.DataFrame:
    """On average, each algorithm's success must be within 12 points, and ICMGA's generations within a factor of 2."""
    if not (odd := functions(study, 1)):
        raise ValueError("`refit` needs an odd-numbered function among `functions`.")
    questions = {one.name: one.answers for one in paper.QUESTIONS if one.sampled}
    every = [dict(zip(questions, labels, strict=True)) for labels in itertools.product(*questions.values())]
    each = [
        [(name, one) for name, one in paper.algorithms(paper.reading(**answers)).items() if name in FITTED]
        for answers in every
    ]
    distinct = {pair: number for number, pair in enumerate(dict.fromkeys(itertools.chain(*each)))}
    runs = study.fewer("side_runs", 10)
    results = study.run(
        "fit", {(number, f): job(study, f, one, runs) for (_, one), number in distinct.items() for f in odd}
    )
    printed: Any = pd.concat(study.published(table, "function", "algorithm") for table in ["table1", "table3"])
    gaps = {}
    for (name, one), number in distinct.items():
        ours, theirs = [results[number, f] for f in odd], printed.xs(name, level="algorithm").loc[odd]
        points = np.abs([100 * result.reached.mean() for result in ours] - theirs["hits"] / 10).mean()
        generations = [pd.Series(result.generations[result.reached]).mean() + 0.01 for result in ours]
        factor = np.exp(np.abs(np.log(generations / theirs["generation"])).mean()) if name == "ICMGA" else 1
        gaps[name, one] = points, factor
    rows = [(name, repr(one), *gap) for (name, one), gap in gaps.items()]
    study.save("fit", pd.DataFrame(rows, columns=["algorithm", "settings", "gap in success", "factor in generations"]))
    fits = {pair for pair, (points, factor) in gaps.items() if points <= _POINTS and factor <= _FACTOR}
    kept = pd.DataFrame(
        [answers for answers, pairs in zip(every, each, strict=True) if fits.issuperset(pairs)], columns=list(questions)
    )
    study.save("survivors", kept)
    return kept
