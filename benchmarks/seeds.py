"""Do other seeds give the committed answers and outcomes, close calls aside? Run `make seeds`; `NB=04` picks one."""

import os
import sys

from gacore.notebook import ROOT
from gacore.notebook.regression import verdict_changes
from gacore.runner.collection import committed_notebooks, name_of
from gacore.runner.reproduce import reproduce


def main() -> None:
    flips = 0
    for notebook in committed_notebooks(ROOT):
        has_claims = (ROOT / "data" / "results" / name_of(notebook) / "claims.csv").exists()
        for seed in (1, 2) if has_claims and os.environ.get("NB", "") in notebook.name else ():
            folder = ROOT / "scratch" / f"seed{seed}"
            reproduce(ROOT, [notebook.stem], {"seed": seed, "output_dir": folder})
            for change in verdict_changes(name_of(notebook), folder, ROOT):
                print(f"  seed {seed}: {change}")
                flips += not change.is_borderline
    print(f"{flips} answers and outcomes that are not close calls differ from the committed ones.")
    sys.exit(flips > 0)


if __name__ == "__main__":
    main()
