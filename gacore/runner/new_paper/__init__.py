"""`make new-paper NAME=...` writes a small paper that works, from the templates in this folder."""

import keyword
import re
from pathlib import Path

import nbformat

from gacore.runner.collection import name_of

_HERE = Path(__file__).parent


def new_paper(root: Path, name: str) -> list[Path]:
    """Returns the files that it wrote. It replaces none."""
    name = name.strip().lower().replace("-", "_").replace(" ", "_")
    if not re.fullmatch("[a-z][a-z0-9_]*", name) or keyword.iskeyword(name):
        raise ValueError(f"NAME must be a name for a Python package, such as NAME=island_model, got {name!r}.")
    notebooks = list(root.glob("notebooks/*.ipynb"))
    number = 1 + max((int(path.name[:2]) for path in notebooks if re.match(r"\d\d_", path.name)), default=0)
    package, published = root / "gacore/papers" / name, root / "data/published" / name
    places = {package / file.stem: file for file in sorted(_HERE.glob("package/*.txt"))}
    places[published / "table1.csv"] = _HERE / "table1.csv"
    places[root / f"tests/papers/test_{name}.py"] = _HERE / "test.py.txt"
    taken = [package, package.with_suffix(".py"), published, *places, *root.glob(f"tests/**/test_{name}.py")]
    if clashes := [path for path in taken if path.exists()] + [path for path in notebooks if name_of(path) == name]:
        raise ValueError(f"The name {name!r} is taken by {clashes[0].relative_to(root)}. Choose another.")
    for place, template in places.items():
        place.parent.mkdir(parents=True, exist_ok=True)
        place.write_text(_filled(template, name), encoding="utf-8")
    notebook = root / f"notebooks/{number:02}_{name}.ipynb"
    nbformat.write(_notebook(name), notebook)
    return [*places, notebook]


def _filled(template: Path, name: str) -> str:
    text = template.read_text(encoding="utf-8")
    return text.replace("$name", name).replace("$title", name.replace("_", " ").capitalize())


def _notebook(name: str) -> nbformat.NotebookNode:
    """In the template, a line `%% kind #id tag tag` begins each cell."""
    cells = []
    for head, source in re.findall(r"(?ms)^%% (.*?)\n(.*?)(?=^%% |\Z)", _filled(_HERE / "notebook.txt", name)):
        kind, *tags = head.split()
        new_cell = nbformat.v4.new_code_cell if kind == "code" else nbformat.v4.new_markdown_cell
        named = {"id": tags.pop(0)[1:]} if tags and tags[0].startswith("#") else {}
        cells.append(new_cell(source.strip(), metadata={"tags": tags}, **named))
    kernel = {"name": "python3", "display_name": "Python 3 (ipykernel)", "language": "python"}
    metadata = {
        "kernelspec": kernel,
        "paper": name,
        "quick": {"generations": 12, "runs": 4, "most_runs": 8},
        "seconds": 10,
    }
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)
