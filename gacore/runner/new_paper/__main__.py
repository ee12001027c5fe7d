import os
import sys

from gacore.notebook import ROOT
from gacore.runner.new_paper import new_paper

try:
    written = new_paper(ROOT, os.environ.get("NAME", ""))
except ValueError as error:
    sys.exit(f"error: {error}")
print("Wrote:", *(path.relative_to(ROOT) for path in written), sep="\n  ")
print(f"Put the paper's own method and numbers in, then run `make reproduce NB={written[-1].name[:2]}`.")
