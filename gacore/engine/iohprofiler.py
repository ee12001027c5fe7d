"""Export runs in the IOHprofiler format: a JSON index and a table of improvements."""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from gacore.engine.files import replacing
from gacore.problem import Array
from gacore.problem.settings import Natural, coerce


def write_iohprofiler(
    folder: str | os.PathLike[str],
    function_id: int,
    algorithm: str,
    settings: dict[str, Any],
    best_f: Array,
    best_x: Array,
    evaluations: Array,
    history: Array,
) -> None:
    function_id = coerce("function_id", function_id, Natural)
    if np.isnan(best_f).any():
        raise ValueError(f"Run {np.isnan(best_f).argmax()} has no finite value, which the format cannot hold.")
    runs, dim = best_x.shape
    # Different experiments can share a folder: each gets files of its own.
    digest = hashlib.sha256(json.dumps([algorithm, settings], sort_keys=True).encode()).hexdigest()[:8]
    stem = f"f{function_id}_{re.sub(r'[^A-Za-z0-9]+', '-', settings['problem'])[:40]}_{digest}"
    table = f"data_{stem}/IOHprofiler_f{function_id}_DIM{dim}.dat"
    lines, index = [], []
    for run, rows in enumerate(np.split(history, history["run"].searchsorted(np.arange(1, runs)))):
        improvements = dict(zip(rows["evaluation"].tolist(), rows["value"].tolist(), strict=True))
        spent, best = int(evaluations[run]), float(best_f[run])
        # Readers need a row at the first evaluation, even if that gave NaN, and one at the last.
        logged = {1: -np.inf if settings["maximize"] else np.inf} | improvements | {spent: best}
        lines += ["evaluations raw_y", *(f"{evaluation} {value!r}" for evaluation, value in logged.items())]
        found = {"evals": max(improvements), "y": best, "x": best_x[run].tolist()}
        index.append({"instance": 1, "evals": spent, "best": found})
    header = {
        "version": "0.3.18",
        "suite": "gacore",
        "function_id": function_id,
        "function_name": settings["problem"],
        "maximization": settings["maximize"],
        "algorithm": {"name": algorithm, "info": json.dumps(settings["options"])},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [{"dimension": dim, "path": table, "runs": index}],
    }
    for name, text in ((table, "\n".join(lines)), (f"IOHprofiler_{stem}.json", json.dumps(header, indent=1))):
        with replacing(Path(folder, name)) as temporary:
            temporary.write_text(text + "\n", encoding="utf-8")
