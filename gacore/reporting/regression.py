"""Do fresh results agree with the committed ones?

Another processor rounds `exp` and `log` differently, and a GA then takes another path. So sampled numbers are
compared within sampling error, and tables digit for digit only where the runs behind them are the same.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image
from scipy import stats

from gacore.problems import Array

FALSE_ALARM = 1e-4  # per notebook, over all its comparisons
_QUARTILES = ("q1", "q2", "q3")

Samples = Mapping[tuple[str, str], Array]  # (job, quantity) -> one value per run


def samples_of(job: str, best_f: Array, evaluations: Array) -> Samples:
    return {(job, "best_f"): best_f, (job, "evaluations"): evaluations}


def describe(samples: Samples) -> pd.DataFrame:
    """For each sample: its quartiles, how many values lie at or below each, and a digest."""
    rows = []
    for (job, quantity), values in samples.items():
        quartiles = np.nanquantile(values, [0.25, 0.5, 0.75], method="lower")
        # The nudge keeps values that tie with a quartile on one side of it, whatever their last bits.
        limits = [float(f"{value + 1e-9 * abs(value) + 1e-11:.12g}") for value in quartiles]
        row = {"job": job, "quantity": quantity, "runs": len(values)}
        row |= dict(zip(_QUARTILES, limits, strict=True))
        row |= {f"below_{name}": (values <= limit).sum() for name, limit in zip(_QUARTILES, limits, strict=True)}
        rows.append(row | {"digest": _digest(values)})
    return pd.DataFrame(rows)


def differences(name: str, samples: Samples, fresh: Path, committed: Path) -> list[str]:
    """What differs between the output folders `fresh` and `committed` for the notebook `name`."""
    results, figures = Path("data", "results", name), Path("figures", name)
    found = []
    for folder in (results, figures):
        ours, theirs = ({path.name for path in (root / folder).glob("*.*")} for root in (fresh, committed))
        found += [f"{folder / file} is {'new' if file in ours else 'missing'}" for file in sorted(ours ^ theirs)]
    if found:
        return found
    summaries = [json.loads((root / results / "summary.json").read_text("utf-8")) for root in (fresh, committed)]
    if summaries[0]["parameters"] != summaries[1]["parameters"]:
        return [f"the parameters {summaries[0]['parameters']} are not the committed {summaries[1]['parameters']}"]
    baseline = pd.read_csv(committed / results / "samples.csv", dtype={"digest": str}, index_col=["job", "quantity"])
    if set(samples) != set(baseline.index):
        return [f"the jobs differ: {sorted(set(samples) ^ set(baseline.index))}"]
    same_runs = all(_digest(values) == baseline.loc[key, "digest"] for key, values in samples.items())
    found += _sampling_differences(samples, baseline)
    for table in sorted((fresh / results).glob("*.csv")):
        found += _table_differences(table, committed / results / table.name, same_runs)
    for figure in sorted((fresh / figures).glob("*.png")):
        found += _figure_differences(figure, committed / figures / figure.name)
    return found


def _digest(values: Array) -> str:
    return hashlib.sha256(np.asarray(values, "<f8").tobytes()).hexdigest()[:8]


def _sampling_differences(samples: Samples, baseline: pd.DataFrame) -> Iterator[str]:
    level = FALSE_ALARM / (len(_QUARTILES) * len(samples))
    for key, values in samples.items():
        row = baseline.loc[key]
        for quartile in _QUARTILES:
            now, then = int((values <= row[quartile]).sum()), row[f"below_{quartile}"]
            counts = [[now, len(values) - now], [then, row["runs"] - then]]
            if now != then and stats.fisher_exact(counts).pvalue < level:
                yield f"{' '.join(key)}: {now} of {len(values)} runs at most {row[quartile]:.6g}, committed {then}"
                break


def _table_differences(fresh: Path, committed: Path, same_runs: bool) -> Iterator[str]:
    ours, theirs = pd.read_csv(fresh), pd.read_csv(committed)
    if list(ours.columns) != list(theirs.columns) or len(ours) != len(theirs):
        yield f"{fresh.name} has other rows or columns"
        return
    for column in ours.columns:
        if column == "verdict" and not ours[column].equals(theirs[column]):
            yield f"{fresh.name}: a verdict has changed"
        is_fixed = same_runs and "seconds" not in column and pd.api.types.is_numeric_dtype(ours[column])
        if is_fixed and not np.allclose(ours[column], theirs[column], rtol=1e-4, atol=1e-12, equal_nan=True):
            yield f"{fresh.name}: column {column!r} has changed although the runs have not"


def _figure_differences(fresh: Path, committed: Path) -> Iterator[str]:
    """Coarse on purpose: it catches a blank or replaced figure, and lets sampled curves move."""
    thumbnails = []
    for path in (fresh, committed):
        with Image.open(path) as image:
            thumbnails.append(255.0 - np.asarray(image.convert("L").resize((16, 16), Image.Resampling.BOX)))
    if np.abs(thumbnails[0] - thumbnails[1]).sum() > 0.5 * thumbnails[1].sum():
        yield f"{fresh.name} looks different"
