"""The runs behind a notebook: a short description to commit, and tests of fresh runs against it."""

import functools
import hashlib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd
import scipy  # which loads its slow parts on first use

from gacore.problem import Array

FALSE_ALARM = 1e-4  # per notebook, over all its tests of runs
_QUARTILES = {"q1": 0.25, "q2": 0.5, "q3": 0.75}
_TILTS = np.geomspace(1e-3, 30, 80)

Samples = Mapping[tuple[str, str], Array]  # (job, quantity) -> one value per run


def samples_of(job: str, best_f: Array, evaluations: Array) -> Samples:
    return {(job, "best_f"): best_f, (job, "evaluations"): evaluations}


def describe(samples: Samples) -> pd.DataFrame:
    """For each sample: its quartiles, how many values lie at or below each, and a digest."""
    rows = []
    for (job, quantity), values in samples.items():
        quartiles = np.nanquantile(values, list(_QUARTILES.values()), method="lower")
        limits = [float(f"{value + _nudge(value):.12g}") for value in quartiles]
        row = {"job": job, "quantity": quantity, "runs": len(values)}
        row |= dict(zip(_QUARTILES, limits, strict=True))
        row |= {f"below_{name}": (values <= limit).sum() for name, limit in zip(_QUARTILES, limits, strict=True)}
        rows.append(row | {"digest": digest(values)})
    return pd.DataFrame(rows, columns=None if rows else ["job", "quantity", "digest"])


def _nudge(value: float) -> float:
    """Keeps values that tie with a quartile on one side of it, whatever their last bits."""
    return 1e-9 * abs(value) + 1e-11


def digest(values: Array) -> str:
    return hashlib.sha256(np.asarray(values, "<f8").tobytes()).hexdigest()[:8]


def sample_differences(samples: Samples, baseline: pd.DataFrame, deterministic: Collection[str]) -> Iterator[str]:
    """Each job is tested alone, and pooled with its kin, since one of a few runs can show nothing by itself."""
    committed = baseline.to_dict("index")
    yield from _out_of_range(samples, baseline)
    for key, values in samples.items():
        if key[0] in deterministic and key[1] == "best_f" and not np.allclose(values, committed[key]["q2"], 0, 1e-3):
            yield f"{key[0]} is deterministic, but ends at {values[0]:.6g}, committed {committed[key]['q2']:.6g}"
    yield from _single_jobs(samples, committed)
    yield from _pooled_jobs(samples, committed)


def _out_of_range(samples: Samples, baseline: pd.DataFrame) -> Iterator[str]:
    by_quantity = baseline.replace([np.inf, -np.inf], np.nan).groupby(level=1)
    lowest, highest = by_quantity["q1"].min(), by_quantity["q3"].max()
    medians = baseline["q2"].to_dict()
    for (job, quantity), values in samples.items():
        low, high = lowest[quantity], highest[quantity]
        reach = 10 * max(abs(low), abs(high), 1)
        if np.isfinite(medians[job, quantity]) and not (np.abs(values - (low + high) / 2) <= reach).any():
            yield f"{job} {quantity}: every run lies far outside the committed range of {low:.6g} to {high:.6g}"


def _single_jobs(samples: Samples, committed: Mapping[tuple[str, str], dict]) -> Iterator[str]:
    level = FALSE_ALARM / 2 / (len(_QUARTILES) * max(len(samples), 1))
    for key, values in samples.items():
        row = committed[key]
        for quartile in _QUARTILES if row["runs"] >= 8 else ():  # fewer cannot reach the level
            now, then = int((values <= row[quartile]).sum()), row[f"below_{quartile}"]
            if now != then and _fisher(now, len(values), then, row["runs"]) < level:
                yield f"{' '.join(key)}: {now} of {len(values)} runs at most {row[quartile]:.6g}, committed {then}"
                break


@functools.cache  # thousands of jobs share a few counts
def _fisher(now: int, runs: int, then: int, old_runs: int) -> float:
    return float(scipy.stats.fisher_exact([[now, runs - now], [then, old_runs - then]]).pvalue)


def _pooled_jobs(samples: Samples, committed: Mapping[tuple[str, str], dict]) -> Iterator[str]:
    """If nothing changed, the fresh runs beyond a committed quartile are beta-binomial in number, or fewer if values
    tie. Chernoff's inequality bounds the chance of their sum over a pool of jobs.
    """
    exponents: dict[tuple[str, str, str, str], Array] = defaultdict(lambda: np.zeros(len(_TILTS)))
    for (job, quantity), values in samples.items():
        row = committed[job, quantity]
        for quartile, share in _QUARTILES.items():
            rank, limit = int(share * (row["runs"] - 1)) + 1, row[quartile]
            if row[f"below_{quartile}"] < rank or not np.isfinite(limit):  # some runs had no value
                continue
            sides = {
                "higher": ((~(values <= limit)).sum(), row["runs"] + 1 - rank),
                "lower": ((values < limit - 3 * _nudge(limit)).sum(), rank),
            }
            for side, (count, gaps) in sides.items():
                exponent = _cumulants(len(values), gaps, row["runs"] + 1 - gaps) - _TILTS * count
                for pool in _pools(job):
                    exponents[pool, quantity, side, quartile] += exponent
    level = np.log(FALSE_ALARM / 2 / max(len(exponents), 1))
    found = {key[:3] for key, exponent in exponents.items() if exponent.min() < level}
    yield from (f"{pool} {quantity}: {side} than committed, over these jobs" for pool, quantity, side in sorted(found))


def _pools(job: str) -> set[str]:
    """All jobs, those of one experiment, and those of it that share one part of their name, such as the method."""
    label, *parts = job.split("/") if "/" in job else re.split(r"\s", job, maxsplit=1)[:1]
    return {"*", f"{label}/*", *(f"{label}/{'*/' * place}{part}" for place, part in enumerate(parts))}


@functools.cache
def _cumulants(runs: int, gaps_beyond: int, other_gaps: int) -> Array:
    counts = np.arange(runs + 1)
    log_chance = scipy.stats.betabinom.logpmf(counts, runs, gaps_beyond, other_gaps)
    return scipy.special.logsumexp(log_chance + _TILTS[:, None] * counts, axis=1)
