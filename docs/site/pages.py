"""Turns a stored notebook into a page's source, and checks the links of the finished pages."""

import base64
import csv
import html
import io
import re
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
from bs4 import BeautifulSoup, SoupStrainer

from gacore.notebook import ROOT
from gacore.notebook.export import save_table
from gacore.runner.collection import name_of

_SCROLLING = '<div class="scrolling" tabindex="0">{}</div>'
_STORED = (
    "This page shows a stored run. To change it, [install gacore](../docs/install.md) and download "
    '<a href="../_sources/notebooks/{}.ipynb" download>the notebook</a>.'
)


def with_captions(text: str, path: Path, site: Path) -> str:
    """Each figure and table gets an anchor, a caption and links to its files, which are put into the `site`."""
    notebook, name, anchors = nbformat.reads(text, 4), name_of(path), set[str]()
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r'<span class="live">.*?</span> ?', "", cell.source)  # for a running notebook
            cell.source = cell.source.replace('href="#cell-id=', 'href="#')
        for output in cell.get("outputs", ()):
            anchor = output.get("metadata", {}).get("saved_as") or f"shown-{len(anchors) + 1}"
            if "image/png" in output.get("data", {}):
                body, caption, files = _figure(output, Path("figures", name, anchor), site)
            elif "<table" in output.get("data", {}).get("text/html", ""):
                body, caption, files = _table(output, Path("data", "results", name, anchor), site)
            else:
                continue
            if anchor in anchors:  # a figure has the same name
                anchor += "-table"
            links = ", ".join(f'<a href="../{file.as_posix()}">{kind}</a>' for kind, file in files.items())
            caption = f'<figcaption><a href="#{anchor}">{html.escape(caption)}</a> ({links})</figcaption>'
            page = f'<figure id="{anchor}">{caption}{body}</figure>'
            if folded := re.match("<details><summary>.*?</summary>", output.data.get("text/html", "")):
                page = f"{folded[0]}{page}</details>"
            output.data, output.metadata = {"text/html": page}, {}
            anchors.add(anchor)
    first_code = [cell.cell_type for cell in notebook.cells].index("code")
    notebook.cells.insert(first_code, nbformat.v4.new_markdown_cell(_STORED.format(path.stem)))
    for cell in notebook.cells:
        if cell.id == "evidence":
            notebook.cells.insert(notebook.cells.index(cell), nbformat.v4.new_markdown_cell('<a id="evidence"></a>'))
            break
    return nbformat.writes(notebook)


def search_terms(page: str) -> list[tuple[str, str]]:
    """The ways to type "Fig. 8" or "Table 2", each with its anchor. Sphinx's search of the text skips numbers."""
    found = []
    for anchor, kind, number in re.findall(r'<figure id="((fig|table)(\d+))"', page):
        words = ["Table "] if kind == "table" else ["Fig. ", "Fig.", "Fig ", "Figure "]
        found += [(word + number, anchor) for word in words]
    return found


def without_controls(page: str) -> str:
    """The search quotes from the element whose role is main, and the theme puts its buttons there too."""
    page = re.sub(r'(<main [^>]*?) role="main"', r"\1", page)
    return page.replace('<article class="bd-article">', '<article class="bd-article" role="main">')


def _figure(output: Any, stem: Path, site: Path) -> tuple[str, str, dict[str, Path]]:
    files, about = {"PDF": stem.with_suffix(".pdf"), "PNG": stem.with_suffix(".png")}, output.metadata["image/png"]
    (site / stem).parent.mkdir(parents=True, exist_ok=True)
    (site / files["PNG"]).write_bytes(png := base64.b64decode(output.data["image/png"]))
    shutil.copy(ROOT / files["PDF"], site / files["PDF"])
    height = int.from_bytes(png[20:24]) // 2  # stated, so that nothing moves an anchor while pictures load
    size = f'width="{about["width"]}" height="{height}" style="--width: {about["width"]}px"'
    picture = f'<img src="../{files["PNG"].as_posix()}" alt="{html.escape(about["alt"])}" {size}>'
    return _SCROLLING.format(picture), about["alt"], files


def _table(output: Any, stem: Path, site: Path) -> tuple[str, str, dict[str, Path]]:
    """A table that the notebook has not saved is written out as it is shown."""
    files = {"CSV": stem.with_suffix(".csv"), "LaTeX": stem.with_suffix(".tex")}
    (site / stem).parent.mkdir(parents=True, exist_ok=True)
    for file in files.values():
        if "saved_as" in output.metadata:
            shutil.copy(ROOT / file, site / file)
        else:
            lines = csv.reader(io.StringIO(output.data["text/plain"]), delimiter="\t")
            header, *rows = (line for line in lines if len(line) > 1)  # without the title and the key
            names = [name + " " * header[:place].count(name) for place, name in enumerate(header)]
            save_table(pd.DataFrame(rows, columns=names).map(_as_number), site / file, digits=6)
    soup = BeautifulSoup(output.data["text/html"], "html.parser")
    _join_row_labels(soup.table)
    title = soup.caption.extract() if soup.caption else soup.summary
    return _SCROLLING.format(soup.table) + str(soup.p or ""), title.get_text() if title else "This table", files


def _as_number(text: str) -> float | str:
    return float(text) if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", text) else text


def _join_row_labels(table: Any) -> None:
    """Into one column, which can then stay in sight while the rest scrolls."""
    rows = table.tbody.find_all("tr")
    levels, labels = len(rows[0].find_all("th")) if rows else 0, list[str]()
    for row in table.find_all("tr") if levels > 1 else ():
        cells = row.find_all("th") if row.parent.name == "tbody" else row.find_all("th")[:levels]
        labels = labels[: levels - len(cells)] + [cell.get_text() for cell in cells]  # pandas leaves out repeated ones
        for cell in cells[1:]:
            cell.decompose()
        cells[0].attrs, cells[0].string = {}, ", ".join(filter(None, labels))


def broken_links(site: Path) -> list[str]:
    """Those within the site whose page or anchor is missing."""
    pages = {file.resolve(): file.read_text("utf-8") for file in site.rglob("*.html") if "_static" not in file.parts}
    anchors = {file: set(re.findall(r'\bid="([^"]+)"', text)) for file, text in pages.items()}
    broken = []
    for file, text in pages.items():
        for tag in BeautifulSoup(text, "html.parser", parse_only=SoupStrainer(["a", "img"])).find_all(["a", "img"]):
            link = urlsplit(str(tag.get("href") or tag.get("src") or ""))
            target = (file.parent / unquote(link.path)).resolve() if link.path else file
            is_there = target.exists() and (not link.fragment or unquote(link.fragment) in anchors.get(target, ()))
            if not (link.scheme or is_there):
                broken.append(f"{file.name}: {link.geturl()}")
    return broken
