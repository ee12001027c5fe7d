"""Run a paper's notebook, or a part of it, in this process and with few runs."""

import re

import matplotlib
import nbformat

from gacore.notebook import ROOT, display, studies
from gacore.runner.collection import committed_notebooks

_METADATA = {path: nbformat.read(path, 4).metadata for path in committed_notebooks(ROOT)}
PAPERS = {metadata.paper: path for path, metadata in _METADATA.items() if "paper" in metadata}


def tags(cell):
    return cell.metadata.get("tags", [])


class Notebook:
    """Its set-up cells have run. `own` takes the place of the cell for the reader's own functions and methods."""

    def __init__(self, name, folder, monkeypatch, own="", **parameters):
        matplotlib.use("Agg")
        document = nbformat.read(PAPERS[name], 4)
        self.cells, self.shown, self.names = document.cells, [], {"__name__": "__main__"}
        for module in (display, studies):
            monkeypatch.setattr(module, "display", lambda bundle, **_: self.shown.append(bundle))
        for cell in self.tagged("setup"):
            exec(cell.source, self.names)
            if "parameters" in tags(cell):
                self.names |= document.metadata.quick | {"workers": 1, "sample": 0, "output_dir": str(folder)}
                self.names |= parameters
            if "your-own" in tags(cell):
                exec(own, self.names)
        self.study = self.names["study"]

    def tagged(self, tag):
        return [cell for cell in self.cells if tag in tags(cell)]

    def sections(self):
        """The code cells under each heading of the second level."""
        found, heading = {}, ""
        for cell in self.cells:
            if cell.cell_type == "markdown":
                heading = [heading, *re.findall(r"(?m)^## (.*)", cell.source)][-1]
            elif "setup" not in tags(cell):
                found.setdefault(heading, []).append(cell)
        return found

    def claims(self):
        """The cells that judge them. The last of all gathers the summary, which needs every section."""
        return self.tagged("parts") + self.sections()["Appendix"][:-1]

    def run(self, cells=None, names=None):
        for cell in sum(self.sections().values(), []) if cells is None else cells:
            exec(cell.source, self.names if names is None else names)
        return self

    def text(self):
        return "\n".join(bundle["text/plain"] for bundle in self.shown if isinstance(bundle, dict))
