"""Do fresh results agree with the committed ones?

Another processor rounds `exp` and `log` differently, and a GA then takes another path. So sampled numbers are
compared within sampling error, and tables digit for digit only where the runs behind them are the same.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from PIL import Image

from gacore.notebook.regression.samples import Samples, describe, digest, sample_differences, samples_of
from gacore.notebook.regression.tables import table_differences
from gacore.notebook.verdicts import COLUMNS

__all__ = ["describe", "differences", "judgements", "load_samples", "samples_of", "save_samples", "verdict_changes"]


class VerdictChange(NamedTuple):
    claim: str
    now: str
    was: str
    is_borderline: bool  # as committed; only such a verdict may change

    def __str__(self) -> str:
        note = " (its cell says that it may change)" if self.is_borderline else ""
        return f'"{self.claim}" is now {self.now}, was {self.was}{note}'


class Differences(NamedTuple):
    faults: list[str]  # in the numbers and figures, beyond what chance explains
    verdicts: list[VerdictChange]
    same_runs: bool


def save_samples(samples: Samples, results: Path) -> None:
    """All values end to end, in the order of samples.csv."""
    (results / "raw").mkdir(exist_ok=True)
    np.save(results / "raw" / "samples.npy", np.concatenate([[], *samples.values()]))


def load_samples(results: Path) -> Samples:
    table = pd.read_csv(results / "samples.csv", index_col=["job", "quantity"])
    values = np.split(np.load(results / "raw" / "samples.npy"), np.array(table.get("runs", []), int).cumsum())
    return dict(zip(table.index, values, strict=False))


def differences(name: str, samples: Samples, fresh: Path, committed: Path, in_part: bool = False) -> Differences:
    """What differs between the output folders `fresh` and `committed` for the notebook `name`.

    A run `in_part` has changed no single guesses, so what it lacks is not missed.
    """
    faults, same_runs = _faults(name, samples, fresh, committed, in_part)
    return Differences(faults, verdict_changes(name, fresh, committed), same_runs)


def verdict_changes(name: str, fresh: Path, committed: Path) -> list[VerdictChange]:
    now, then = (judgements(root / "data" / "results" / name) for root in (fresh, committed))
    every = (VerdictChange(key, word, *then.get(key, ("not judged", False))) for key, (word, _) in now.items())
    return [one for one in every if then and one.now != one.was]


def judgements(results: Path) -> dict[str, tuple[str, bool]]:
    """Each claim's words and each table's outcome, with whether other seeds may change it."""
    found = {}
    for file in filter(Path.exists, [results / "claims.csv", results / "items.csv"]):
        for row in pd.read_csv(file, keep_default_na=False).to_dict("records"):
            name = row.get("claim") or row["item"]
            for column in filter(row.get, COLUMNS):
                found[f"{name}: {column}"] = row[column], column in row["may_change"]
            if not row.get("closest"):  # an outcome, or the one word that the old audit gives a claim
                is_marked = str(row.get("close_call", row.get("borderline"))) == "True" or bool(row.get("may_change"))
                found[name] = row.get("answer") or row.get("outcome") or row["verdict"], is_marked
    return found


def _faults(name: str, samples: Samples, fresh: Path, committed: Path, in_part: bool) -> tuple[list[str], bool]:
    """And whether every run is the same."""
    results, figures = Path("data", "results", name), Path("figures", name)
    found = []
    for folder in (results, figures):
        ours, theirs = (
            {path.name for path in (root / folder).glob("*.*") if path.suffix not in (".pdf", ".tex")}  # mere copies
            for root in (fresh, committed)
        )
        theirs = theirs & ours if in_part else theirs
        found += [f"{folder / file} is {'new' if file in ours else 'missing'}" for file in sorted(ours ^ theirs)]
    if found:
        return found, False
    summaries = [json.loads((root / results / "summary.json").read_text("utf-8")) for root in (fresh, committed)]
    if summaries[0]["parameters"] != summaries[1]["parameters"] | ({"sample": 0} if in_part else {}):
        return [
            f"the parameters {summaries[0]['parameters']} are not the committed {summaries[1]['parameters']}"
        ], False
    baseline = pd.read_csv(committed / results / "samples.csv", dtype={"digest": str}, index_col=["job", "quantity"])
    baseline = baseline[baseline.index.isin(list(samples))] if in_part else baseline
    if unmatched := sorted({job for job, _ in set(samples) ^ set(baseline.index)}):
        return [f"the jobs differ: {len(unmatched)} are new or missing, such as {', '.join(unmatched[:3])}"], False
    digests = baseline["digest"].to_dict()
    same_runs = all(digest(values) == digests[key] for key, values in samples.items())
    if not same_runs:
        found += sample_differences(samples, baseline, summaries[0].get("deterministic", ()))
    for table in sorted(set((fresh / results).glob("*.csv")) - {fresh / results / "samples.csv"}):
        layout = summaries[0].get("tables", {}).get(table.stem, {})
        found += table_differences(table, committed / results / table.name, same_runs, **layout)
    for figure in sorted((fresh / figures).glob("*.png")):
        found += _figure_differences(figure, committed / figures / figure.name)
    return found, same_runs


def _figure_differences(fresh: Path, committed: Path) -> Iterator[str]:
    """Coarse on purpose: it catches a blank or replaced figure, and lets sampled curves move."""
    thumbnails = []
    for path in (fresh, committed):
        with Image.open(path) as image:
            thumbnails.append(255.0 - np.asarray(image.convert("L").resize((16, 16), Image.Resampling.BOX)))
    if np.abs(thumbnails[0] - thumbnails[1]).sum() > 0.5 * thumbnails[1].sum():
        yield f"{fresh.name} looks different"
