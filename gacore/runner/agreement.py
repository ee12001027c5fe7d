"""What `make reproduce` says at its end: do the fresh results agree with the committed ones?"""

import contextlib
import io
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from gacore.notebook import regression
from gacore.notebook.studies import summary_of

IDENTICAL, MOVED, DIFFERENT = "identical", "moved within sampling error", "beyond what chance explains"
NEW = "new, with nothing to be compared with"
_LISTED = 10


class Agreement(NamedTuple):
    """Of one notebook."""

    numbers: str
    verdicts: int = 0
    changes: Sequence[regression.VerdictChange] = ()
    faults: Sequence[str] = ()


def agreement(name: str, root: Path, replaced: Path) -> Agreement:
    """The checkout's fresh results against git's last commit or, without git, against those that they `replaced`."""
    results = Path("data", "results", name)
    with _committed(name, root, replaced) as committed:
        if not (committed / results / "summary.json").exists():
            return Agreement(NEW)
        found = regression.differences(name, regression.load_samples(root / results), root, committed)
    faults = summary_of(root / results)["doubts"] + found.faults
    is_different = faults or not all(change.is_borderline for change in found.verdicts)
    numbers = DIFFERENT if is_different else IDENTICAL if found.same_runs else MOVED
    return Agreement(numbers, len(regression.judgements(root / results)), found.verdicts, faults)


def agreement_in_part(name: str, fresh: Path, root: Path) -> Agreement:
    """Results in `fresh`, made without changing single guesses, against the checkout's."""
    results = fresh / "data" / "results" / name
    found = regression.differences(name, regression.load_samples(results), fresh, root, in_part=True)
    faults = summary_of(results)["doubts"] + found.faults
    return Agreement(DIFFERENT if faults else IDENTICAL if found.same_runs else MOVED, faults=faults)


@contextlib.contextmanager
def _committed(name: str, root: Path, replaced: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            parts = [part for part in (f"data/results/{name}", f"figures/{name}") if (root / part).exists()]
            command = ["git", "archive", "--format=zip", "HEAD", *parts]
            archive = subprocess.run(command, cwd=root, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            yield replaced
            return
        with zipfile.ZipFile(io.BytesIO(archive)) as files:
            files.extractall(folder)
        yield Path(folder)


def report(found: Mapping[str, Agreement]) -> str:
    """`found` is by notebook."""
    lines = ["", "Compared with the committed results:"]
    changes = [f"{notebook}: {change}" for notebook, one in found.items() for change in one.changes]
    if verdicts := sum(one.verdicts for one in found.values()):
        lines += [f"  Claims and outcomes: {verdicts - len(changes)} of {verdicts} agree.", *_listed(changes)]
    for kind in (IDENTICAL, MOVED, NEW, DIFFERENT):
        if notebooks := [notebook for notebook, one in found.items() if one.numbers == kind]:
            where = f"all {len(found)} notebooks" if len(notebooks) == len(found) > 1 else ", ".join(notebooks)
            lines.append(f"  Numbers: {kind} in {where}.")
    lines += _listed([f"{notebook}: {fault}" for notebook, one in found.items() for fault in one.faults])
    if any(one.numbers == MOVED for one in found.values()):
        lines.append("  Some movement is expected: processors round differently, and a search then takes another path.")
    return "\n".join(lines)


def _listed(items: list[str]) -> list[str]:
    more = [f"and {len(items) - _LISTED} more"] if len(items) > _LISTED else []
    return [f"    {item}" for item in items[:_LISTED] + more]
