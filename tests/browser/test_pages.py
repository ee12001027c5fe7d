"""The built site, on a phone and on a laptop."""

import io
import re
import tarfile
import urllib.request
import zipfile

import pytest

from gacore.notebook import ROOT
from gacore.runner.collection import committed_notebooks

pytestmark = pytest.mark.browser
NOTEBOOKS = [f"notebooks/{path.stem}" for path in committed_notebooks(ROOT)]
PAGES = ["index", *NOTEBOOKS, *(f"docs/{path.stem}" for path in sorted(ROOT.glob("docs/*.md"))), "docs/site/reference"]

# Scrolls each table to its far corner, and returns what is wrong.
TABLE_FAULTS = """async () => {
  const faults = [], frame = () => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
  const isOnTop = (cell, x, y) => cell.contains(document.elementFromPoint(x, y));
  for (const table of document.querySelectorAll("article table")) {
    const box = table.parentElement, name = table.innerText.slice(0, 40);
    box.scrollIntoView({block: "center", behavior: "instant"});
    await frame();
    if (box.scrollWidth > box.clientWidth + 2 && getComputedStyle(box).maskImage == "none")
      faults.push(`no sign of more: ${name}`);
    const words = document.createTreeWalker(table, NodeFilter.SHOW_TEXT), range = document.createRange();
    while (words.nextNode())
      for (const word of words.currentNode.data.matchAll(/[A-Za-z]{2,}|\\d[\\d.]+/g)) {
        range.setStart(words.currentNode, word.index);
        range.setEnd(words.currentNode, word.index + word[0].length);
        if (new Set([...range.getClientRects()].map(one => one.top)).size > 1) faults.push(`broken: ${word[0]}`);
      }
    if (!table.tHead?.offsetHeight) continue;
    if (box.offsetHeight > innerHeight) faults.push(`taller than the window: ${name}`);
    box.scrollTo({left: box.scrollWidth, top: box.scrollHeight, behavior: "instant"});
    await frame();
    const edge = box.getBoundingClientRect(), head = table.tHead.getBoundingClientRect();
    if (!isOnTop(table.tHead, edge.left + 20, edge.top + head.height / 2)) faults.push(`no column heads: ${name}`);
    for (const label of table.querySelectorAll("tbody tr > :first-child")) {
      const at = label.getBoundingClientRect(), y = at.top + at.height / 2;
      if (at.width > 0.6 * box.clientWidth && box.scrollLeft) faults.push(`the labels hide the values: ${name}`);
      if (y > head.bottom + 2 && y < edge.bottom - 20)
        for (let x = at.left + 5; x < at.right - 2; x += 10)
          if (!isOnTop(label, x, y)) faults.push(`covered: ${label.innerText}`);
    }
  }
  return [...new Set(faults)];
}"""


@pytest.fixture(params=[390, 1280])
def page(browser, request):
    with browser.new_context(viewport={"width": request.param, "height": 800}) as context:
        yield context.new_page()


def visit(page, address):
    page.goto(address)
    page.evaluate("() => window.MathJax?.startup?.promise")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_and_its_tables_can_be_read(page, site, name):
    visit(page, f"{site}/{name}.html")
    page.evaluate("document.querySelectorAll('article details').forEach(one => one.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate(TABLE_FAULTS) == []
    if name in NOTEBOOKS:
        captions = page.locator("figcaption > a:first-child").all_inner_texts()
        assert len(set(captions)) == len(captions) and "This table" not in captions
        assert not re.search("(?i)run the cells", page.inner_text("article"))


@pytest.mark.parametrize("name, item", [("04_cycle_mutation", "Table 3"), ("02_chaos", "Fig. 8")])
def test_a_link_lands_with_the_title_in_view(page, site, name, item):
    visit(page, f"{site}/notebooks/{name}.html")
    page.get_by_role("link", name=item, exact=True).first.click()
    page.wait_for_function("""() => {
      const title = document.querySelector("figure:target figcaption a"), at = title.getClientRects()[0];
      return document.elementFromPoint(at.left + 5, at.top + 5) == title && at.top < innerHeight / 2;
    }""")
    assert page.inner_text("figure:target figcaption").startswith(f"{item}: ")


def test_a_search_leads_to_a_figure_and_quotes_no_controls(browser, site):
    page = browser.new_page()
    page.goto(f"{site}/search.html?q=Fig.+8")
    first = page.locator("ul.search li").first
    assert first.locator("a").get_attribute("href").endswith("02_chaos.html#fig8")
    assert first.locator(".context").inner_text().startswith("Fig. 8: Ackley")
    page.goto(f"{site}/search.html?q=importlib")  # it stands in each notebook's first folded cell
    page.locator("ul.search .context").nth(len(NOTEBOOKS) - 1).wait_for()
    assert not re.search(r"Show the code|Hide the code|\.ipynb|\.pdf|Contents", page.inner_text("ul.search"))


def test_the_site_offers_the_code_under_the_names_that_it_says_to_install(browser, site):
    page = browser.new_page()
    page.goto(f"{site}/docs/install.html")
    source, wheel = page.locator("article a[download]").evaluate_all("links => links.map(one => one.href)")
    commands = " ".join(page.locator("article :is(pre, code)").all_inner_texts())
    assert all(link.rpartition("/")[2] in commands for link in (source, wheel))
    with tarfile.open(fileobj=io.BytesIO(urllib.request.urlopen(source).read())) as archive:
        files = {name.partition("/")[2] for name in archive.getnames()}
    assert {"Makefile", "requirements.lock", "figures/claims.png", "data/results/chaos/claims.csv"} < files
    assert {f"{name}.ipynb" for name in NOTEBOOKS} < files and not [name for name in files if "scratch" in name]
    package = zipfile.ZipFile(io.BytesIO(urllib.request.urlopen(wheel).read()))
    assert "gacore/published/chaos/table1.csv" in package.namelist()
