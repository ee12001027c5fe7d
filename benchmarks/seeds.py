"""Do the committed words, outcomes and sentences hold more widely? Run `make seeds`; `NB=04` picks one notebook.

Each paper is run with seeds 1 and 2. Its section on the parts is also run with other moves and budgets.
"""

import os
import sys
from pathlib import Path

from gacore.notebook import ROOT
from gacore.notebook.regression import verdict_changes
from gacore.notebook.studies import summary_of
from gacore.runner.collection import committed_notebooks, name_of
from gacore.runner.reproduce import figures
from gacore.runner.wider import CONDITIONS, doubts_about_parts


def faults_with_other_seeds(papers: list[Path]) -> int:
    faults = 0
    for seed in (1, 2):
        folder = ROOT / "scratch" / f"seed{seed}"
        figures(ROOT, [path.stem for path in papers], {"seed": seed, "output_dir": folder})
        for name in map(name_of, papers):
            changes, doubts = verdict_changes(name, folder, ROOT), summary_of(folder / "data/results" / name)["doubts"]
            for found in [*changes, *doubts]:
                print(f"  seed {seed}, {name}: {found}")
            faults += len(doubts) + sum(not change.is_borderline for change in changes)
    return faults


def faults_in_other_conditions(papers: list[Path]) -> int:
    faults = 0
    for path in papers:
        for condition in CONDITIONS:
            doubts = doubts_about_parts(path, condition)
            label = ", ".join(f"{name}={value:.2g}" for name, value in condition.items())
            print(f"  {name_of(path)}, {label}:", " ".join(doubts) or "every sentence on the parts holds.", flush=True)
            faults += len(doubts)
    return faults


def main() -> None:
    papers = [
        path for path in committed_notebooks(ROOT) if (ROOT / "data/results" / name_of(path) / "items.csv").exists()
    ]
    papers = [path for path in papers if os.environ.get("NB", "") in path.name]
    faults = faults_in_other_conditions(papers) + faults_with_other_seeds(papers)
    print(f"{faults} words, outcomes and sentences change without saying that they may.")
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
