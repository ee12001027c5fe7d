"""The site: the README, the committed notebooks as they are stored, and the docs. `make site` builds it."""

import runpy
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes

import gacore
from gacore.engine.own_code import PAPERS
from gacore.notebook import ROOT
from gacore.notebook.studies import summary_of
from gacore.runner.collection import committed_notebooks, name_of
from gacore.runner.scorecard import fill

_NOTEBOOKS = {path: ROOT / "data" / "results" / name_of(path) for path in committed_notebooks(ROOT)}
_PAGES = runpy.run_path(str(Path(__file__).with_name("pages.py")))
_FIRST_PAGES = ["install", "adapt", "your-own-problem", "your-own-experiment", "algorithms", "verdicts", "departures"]

project = html_title = "gacore"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/site/*.rst", *(f"notebooks/{path.name}" for path in _NOTEBOOKS)]
exclude_patterns = [".*", "scratch"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx-mathjax-offline"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = " ", " "  # site.css has the words, so that no search quotes them
default_role = "literal"  # the docstrings mark code as Markdown does
autodoc_member_order, autodoc_typehints = "bysource", "none"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": True,
    "home_page_in_toc": False,
    "footer_content_items": [],
    "navbar_persistent": [],
}
html_static_path, html_css_files = ["static"], ["site.css"]
html_js_files = ["site.js"]
html_context = {"default_mode": "auto"}  # light or dark, as the system has it


def _contents() -> str:
    """The navigation. It is added to the README here, since any other viewer would show it as code."""
    groups: dict[str, list[str]] = {"The papers": [], "Using the methods": []}
    for path, results in _NOTEBOOKS.items():
        group = "The papers" if (results / "claims.csv").exists() else "Using the methods"
        groups[group].append(f"{summary_of(results)['title']} <notebooks/{path.stem}>")
    pages = dict.fromkeys([*_FIRST_PAGES, *sorted(page.stem for page in ROOT.glob("docs/*.md"))])
    groups["Manual"] = [*(f"docs/{page}" for page in pages), "docs/site/reference"]
    return "".join(
        f"\n```{{toctree}}\n:caption: {caption}\n:hidden:\n\n" + "\n".join(entries) + "\n```\n"
        for caption, entries in groups.items()
    )


def _documented(kinds: Iterable[type]) -> str:
    return "".join(f".. autoclass:: {kind.__module__}.{kind.__name__}()\n" for kind in dict.fromkeys(kinds))


def _reference(text: str) -> str:
    """With every method, and every class that a paper's notebook runs."""
    papers = [getattr(gacore.papers, name) for name in PAPERS]
    versions = [type(one) for paper in papers for one in paper.algorithms(paper.reading("closest")).values()]
    text = text.replace(".. METHODS\n", _documented(gacore.METHODS.values()))
    return text.replace(".. VERSIONS\n", _documented(one for one in versions if one not in gacore.METHODS.values()))


def _downloads(site: Path) -> str:
    """Builds the source archive and the wheel, and returns the links to them."""
    folder = site / "downloads"
    command = [sys.executable, "-m", "hatchling", "build", "--directory", str(folder)]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    links = []
    for title, pattern in {"The source archive": "*.tar.gz", "The wheel": "*.whl"}.items():
        (file,) = folder.glob(pattern)
        size = f"{file.stat().st_size / 1e6:.1f} MB"
        links.append(f'- {title}: <a href="../downloads/{file.name}" download>{file.name}</a> ({size})')
    return "\n" + "\n".join(links) + "\n"


def _prepare(app: Any, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += _contents()
    elif name == "docs/site/reference":
        source[0] = _reference(source[0])
    elif name == "docs/install":
        source[0] = fill(source[0], "downloads", _downloads(Path(app.outdir)))
    elif name.startswith("notebooks/"):
        source[0] = _PAGES["with_captions"](source[0], Path(name), Path(app.outdir))


def _add_search_terms(app: Any, page: nodes.document) -> None:
    terms = _PAGES["search_terms"]("".join(node.astext() for node in page.findall(nodes.raw)))
    page += addnodes.index(entries=[("single", term, anchor, "main", None) for term, anchor in terms])


def _finish(app: Any, error: Exception | None) -> None:
    if error is None:
        for page in Path(app.outdir).rglob("*.html"):
            page.write_text(_PAGES["without_controls"](page.read_text("utf-8")), "utf-8")
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))
        if broken := _PAGES["broken_links"](Path(app.outdir)):
            raise ValueError(f"These links lead nowhere: {broken}")


def setup(app: Any) -> None:
    app.connect("source-read", _prepare)
    app.connect("doctree-read", _add_search_terms)
    app.connect("build-finished", _finish)
