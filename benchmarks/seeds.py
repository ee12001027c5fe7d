"""Do seeds 1 and 2 give the committed words and outcomes? Run `make seeds`; `NB=04` picks one notebook."""

import os
import sys

from gacore.notebook import ROOT
from gacore.notebook.regression import verdict_changes
from gacore.notebook.studies import summary_of
from gacore.runner.collection import committed_notebooks, name_of
from gacore.runner.reproduce import figures


def main() -> None:
    papers = [
        path for path in committed_notebooks(ROOT) if (ROOT / "data/results" / name_of(path) / "items.csv").exists()
    ]
    papers = [path for path in papers if os.environ.get("NB", "") in path.name]
    faults = 0
    for seed in (1, 2):
        folder = ROOT / "scratch" / f"seed{seed}"
        figures(ROOT, [path.stem for path in papers], {"seed": seed, "output_dir": folder})
        for name in map(name_of, papers):
            changes, doubts = verdict_changes(name, folder, ROOT), summary_of(folder / "data/results" / name)["doubts"]
            for found in [*changes, *doubts]:
                print(f"  seed {seed}, {name}: {found}")
            faults += len(doubts) + sum(not change.is_borderline for change in changes)
    print(f"{faults} words, outcomes and sentences change without saying that they may.")
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
