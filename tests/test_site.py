"""What the site makes of a stored notebook. `make site` itself fails on a broken link."""

import runpy
from pathlib import Path

import nbformat
from bs4 import BeautifulSoup

from gacore.notebook import ROOT

PAGES = runpy.run_path(str(ROOT / "docs/site/pages.py"))


def test_each_figure_and_table_gets_an_anchor_a_caption_and_its_files(tmp_path):
    path = Path("notebooks/02_chaos.ipynb")
    notebook = nbformat.reads(PAGES["with_captions"]((ROOT / path).read_text(), path, tmp_path), 4)
    outputs = [one.get("data", {}).get("text/html", "") for cell in notebook.cells for one in cell.get("outputs", ())]
    page = BeautifulSoup("".join(outputs), "html.parser")
    assert len({one["id"] for one in page("figure")}) == len(page("img")) + len(page("table"))
    assert page.find(id="fig8").img["alt"] == "Fig. 8: Ackley" and 'href="#fig8"' in notebook.cells[1].source
    assert all((tmp_path / link["href"][3:]).exists() for link in page("a") if link["href"].startswith("../"))
    labels = [row.th.get_text() for row in page.find(id="table1").tbody("tr")]
    assert labels == ["Griewank", "Rastrigin", "Ackley", "Sphere"]
    assert page.find(id="table1").figcaption.text.startswith("Table 1: ") and "a miss" in page.find(id="table1").p.text


def test_a_missing_page_anchor_or_picture_is_found(tmp_path):
    links = ["#here", "b.html#there", "https://example.org", "#there", "c.html"]
    (tmp_path / "a.html").write_text('<img id="here" src="x.png">' + "".join(f'<a href="{to}"></a>' for to in links))
    (tmp_path / "b.html").write_text('<p id="there">')
    assert PAGES["broken_links"](tmp_path) == ["a.html: x.png", "a.html: #there", "a.html: c.html"]
