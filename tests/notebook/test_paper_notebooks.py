"""A paper's notebook can be read along with, and changed."""

import dataclasses
import re
import shutil

import nbformat
import pandas as pd
import pytest
from notebooks_in_process import PAPERS, Notebook, tags

import gacore
from gacore.notebook import ROOT
from gacore.notebook.studies import summary_of
from gacore.papers.questions import labels_of
from gacore.runner.wider import doubts_about_parts

pytestmark = pytest.mark.processes

OWN = """
import numpy as np
from gacore import Case

def guesser(fun, bounds, budget, rng):
    fun(rng.uniform(*bounds.T, (budget, len(bounds))))

own_cases = [
    Case("my hill", lambda x: 3 - np.abs(x - 1).sum(axis=1), -4, 4, (1,) * 4, maximize=True),
    Case("=my/line", lambda x: (x[:, 0] - 3) ** 2, 2, 9, (4,)),  # which is not its best point
]
own_methods = {"guesser": guesser, "my GA": "sga"}
"""
# Where each notebook must show the reader's own functions, and where their methods.
WITH_OWN = {
    "good_point_set": ([], ["table1"]),
    "chaos": (["table1"], ["table1"]),
    "trust_region": (["table1_by_function", "table2", "stricter_searches"], ["table1", "table2", "stricter_searches"]),
    "cycle_mutation": (["table1", "table3", "table4"], ["table1", "table3", "time_ratios"]),
    "acceleration": (["cost"], ["table1", "table4", "own_case1", "cost"]),
}


@pytest.fixture
def open_notebook(tmp_path, monkeypatch):
    return lambda name, folder="out", **options: Notebook(name, tmp_path / folder, monkeypatch, **options)


@pytest.mark.parametrize("name", PAPERS)
def test_most_code_is_in_view_and_no_cell_is_long(name):
    code = [cell for cell in nbformat.read(PAPERS[name], 4).cells if cell.cell_type == "code"]
    lines = [(len(cell.source.splitlines()), "hide-input" in tags(cell)) for cell in code]
    assert max(lines)[0] <= 25 and sum(count for count, is_folded in lines if is_folded) < sum(n for n, _ in lines) / 2


def words(text):
    """Not numbers, formulas or code."""
    text = re.sub(r"(?s)```.*?```|\$\$.*?\$\$|\$[^$\n]*\$|`[^`]*`|<[^>]+>|\]\([^)]*\)", " ", text)
    return sum(bool(re.search("[A-Za-z]", word)) and not re.search(r"\d", word) for word in text.split())


@pytest.mark.parametrize("name", PAPERS)
def test_a_notebook_is_short_and_soon_comes_to_its_first_picture(name):
    count, lines, before_pictures = 0, 0, []
    for cell in nbformat.read(PAPERS[name], 4).cells:
        forms = [one.get("data") or {"text/plain": one.text} for one in cell.get("outputs", [])]
        if any("image/png" in form for form in forms):
            before_pictures.append((count, lines))
        if cell.cell_type == "markdown":
            count += words(cell.source)
        else:
            lines += len(cell.source.splitlines())
            count += sum(words(one.get("text/html", one["text/plain"])) for one in forms if "image/png" not in one)
    assert count <= (4200 if name == "cycle_mutation" else 3500)
    assert before_pictures[0][0] <= 450 and before_pictures[0][1] <= 45


def test_a_sentence_on_the_parts_that_is_false_at_another_budget_is_found(tmp_path):
    document = nbformat.read(PAPERS["chaos"], 4)
    document.cells = [cell for cell in document.cells if not re.search("study.(finding|remark)", cell.source)]
    for tagged, sentence in [(["parts"], "The budget is large."), ([], "This is in another section.")]:
        source = f"study.remark({sentence!r}, parts.budget > 10_000)"
        document.cells.append(nbformat.v4.new_code_cell(source, metadata={"tags": tagged}))
    nbformat.write(document, path := tmp_path / PAPERS["chaos"].name)
    assert doubts_about_parts(path, {"workers": 1, "parts_budget": 1 / 3}) == [
        "This run does not bear out: The budget is large."
    ]


@pytest.mark.parametrize("name", PAPERS)
def test_own_functions_and_methods_join_everything_but_the_claims(name, open_notebook):
    notebook = open_notebook(name, own=OWN).run()
    results = notebook.study.results
    for tables, labels in zip(
        WITH_OWN.get(name, [["table1"]] * 2), (["my hill", "'=my/line"], ["guesser", "my GA"]), strict=True
    ):
        for table in [*tables, "stricter"]:
            assert all(label in (results / f"{table}.csv").read_text() for label in labels), table
    assert (
        notebook.text().count("A run beat the stated solution of `=my/line`") == 1
        and "`my hill`:" not in notebook.text()
    )
    plain = open_notebook(name, "plain")
    plain.run(plain.claims())
    assert (plain.study.results / "claims.csv").read_text() == (results / "claims.csv").read_text()


@pytest.mark.parametrize("name", PAPERS)
def test_each_figure_and_table_runs_by_itself_and_so_does_each_solution(name, open_notebook):
    notebook = open_notebook(name, reading="printed")
    sections = {
        title: cells for title, cells in notebook.sections().items() if re.search("Fig|Table|table|part", title)
    }
    for cells in sections.values():
        fresh = open_notebook(name, reading="printed", **{"functions": "f1 f2 f3 f4 f5 f6"} if "acc" in name else {})
        fresh.run(cells)
        assert fresh.shown
        assert "adjusted to match." not in fresh.text()
    exercises = [cell.source for cell in notebook.tagged("things-to-try")]
    solutions = re.findall(r"(?s)<summary>Solution.*?```python\n(.*?)```", "".join(exercises))
    assert len(solutions) == 3 * len(exercises)
    notebook.run(notebook.tagged("plain"))
    for solution in solutions:
        exec(solution, dict(notebook.names))


@pytest.mark.parametrize("name", PAPERS)
def test_it_runs_under_the_last_answer_to_every_question_and_then_explains_nothing(name, open_notebook):
    paper = getattr(gacore.papers, name)
    notebook = open_notebook(name, answers={one.name: list(one.answers)[-1] for one in paper.reading.questions})
    notebook.study.is_papers_scale = True
    text = notebook.run().text()
    assert (
        "Ours is under the reading closest with" in text
        and "| Under your reading |" in text
        and "Not borne out" not in text
    )
    assert all("Not answered yet" in one for one in summary_of(notebook.study.results)["summary"])
    assert "| Adjusted to match" not in text


def test_on_f2_the_order_of_the_searches_depends_on_where_the_optimum_lies(open_notebook):
    leads = []
    for move in (0, 1):
        notebook = open_notebook("trust_region", runs=150, generations=100, iterations=200, parts_move=move)
        notebook.run([cell for cell in notebook.cells if "def search_sides" in cell.source], notebook.names)
        share = notebook.names["strict_alone"].save()["solved, %"]["f2"]
        leads.append(share["MTR"] - share["TR"])
        assert share["bounded steps"] < share["TR"]
    assert leads[0] < 0 < leads[1]


def test_the_best_of_a_maximum_is_its_highest_value(open_notebook):
    own = "import gacore\nown_cases = [gacore.Case('hill', lambda x: -((x - 1) ** 2).sum(axis=1), -5, 5, (1, 1), True)]"
    notebook = open_notebook("chaos", own=own, answers={"statistic": "best"})
    notebook.run(notebook.sections()["Table 1: final values"][:1])
    shown = pd.read_csv(notebook.study.results / "table1.csv", index_col=[0, 1]).loc[("hill", "chaos AGA"), "value"]
    assert shown == pytest.approx(notebook.names["results"]["hill", "chaos AGA"].best_f.max())


# For each paper, a slip in the plain version, and one in the package's.
DAMAGE = {
    "good_point_set": (("sides *= shrink_factors(best_values)", "pass"), {"family_size": 1}),
    "chaos": (("p=f / f.sum()", "p=None"), {"elitism": False}),
    "trust_region": (("iterate(s, fun, bounds)\n    return", "pass\n    return"), {"iterations": 1}),
    "cycle_mutation": (("np.argsort(-u)", "np.argsort(u)"), {"alpha": 0.001}),
    "acceleration": (("-step if new > cost else step", "step"), {"reverse": False}),
}


@pytest.mark.parametrize("damaged", ["neither", "plain", "fast"])
@pytest.mark.parametrize("name", DAMAGE)
def test_the_plain_version_agrees_with_the_fast_one_unless_either_is_damaged(name, damaged, open_notebook):
    notebook, (slip, options) = (
        open_notebook(name, runs=100, **{"side_runs": 100} if "cycle" in name else {}),
        DAMAGE[name],
    )
    code = "\n".join(cell.source for cell in notebook.tagged("plain"))
    assert code.count(slip[0]) == 1
    exec(code.replace(*slip) if damaged == "plain" else code, notebook.names)
    if damaged == "fast":
        compare = notebook.names["compare_with_fast"]
        notebook.names["compare_with_fast"] = lambda study, plain, fast, *more, **named: compare(
            study, plain, dataclasses.replace(fast, **options), *more, **named
        )
    assert ("differ by more than chance" in notebook.run(notebook.tagged("plain-check")).text()) == (
        damaged != "neither"
    )


def test_every_batch_shrinks_with_runs(open_notebook):
    def started(runs):
        notebook = open_notebook("chaos", str(runs), runs=runs, generations=2).run()
        return pd.read_csv(notebook.study.results / "samples.csv").groupby("job")["runs"].first()

    few, many = started(15), started(45)
    assert (many / few).dropna().between(2.5, 3.5).all()


def recipes():
    sections = (ROOT / "docs/adapt.md").read_text().split("\n## ")[1:6]
    blocks = [re.search(r"(?s)```python\n(.*?)```", section)[1] for section in sections]
    assert max(len(block.splitlines()) for block in blocks) <= 10
    return blocks


def test_the_recipes_do_what_their_page_says(open_notebook):
    def section(notebook, title):
        notebook.run(next(cells for heading, cells in notebook.sections().items() if heading.startswith(title)))
        return notebook.text()

    signs, function, mutation, _, groups = recipes()  # the fourth is a script, and runs with the other pages' examples
    notebook = open_notebook("chaos", own=signs)
    assert (
        labels_of(notebook.study.reading)["crossover_sign"] == "plus" and not notebook.study.reading.mutation_direction
    )
    assert "the reading printed with crossover_sign=plus" in section(notebook, "Table 1")
    assert re.search(r"valley\t\t\d", section(open_notebook("chaos", own=function), "Table 1"))
    assert "Against ICMGA, adjusted to match, `two flips`" in section(
        open_notebook("cycle_mutation", own=mutation, runs=14, side_runs=14), "Which part"
    )
    notebook = open_notebook("good_point_set", own=groups)
    assert re.findall(r"(?m)^(\d+)\t", section(notebook, "Table 2"))[-1] == "16"
    assert sorted(file.name for file in notebook.study.results.glob("*.csv")) == [
        "items.csv",
        "table2.csv",
        "table2_printed.csv",
    ]


def test_make_figures_takes_questions_and_compares_with_the_committed_tables(tmp_path, capsys):
    from gacore.runner.reproduce import figures

    for part in ("notebooks", "data/results/acceleration", "figures/acceleration"):
        shutil.copytree(ROOT / part, tmp_path / part)
    with pytest.raises(ValueError, match="answer to crossover_sign 'plsu'.*Valid: minus, plus"):
        figures(tmp_path, ["02"], {"crossover_sign": "plsu"})
    with pytest.raises(ValueError, match="Did you mean 'crossover_sign'"):
        figures(tmp_path, ["02"], {"crosover_sign": "plus"})
    assert figures(tmp_path, ["05"], {"tournament": "8", "answers": "bits=16", "runs": "2", "functions": "f1"})
    executed = (tmp_path / "scratch/figures/05_acceleration.executed.ipynb").read_text()
    assert "closest with bits=16, tournament=8" in executed and "Compared with" not in capsys.readouterr().out
    table = tmp_path / "data/results/acceleration/cost.csv"
    pd.read_csv(table).assign(**{"our ratio": 99.0}).to_csv(table, index=False)
    assert not figures(tmp_path, ["05"], {})
    assert re.findall(r"05_acceleration: (\w+\.csv)", capsys.readouterr().out) == ["cost.csv"]


def test_a_helper_of_the_readers_that_a_later_cell_replaces_is_an_error(open_notebook):
    own = "def accelerate(bounds): return bounds[:, 0]\nown_methods = {'mine': lambda f, box, *_: f(accelerate(box))}"
    with pytest.raises(ValueError, match="uses `accelerate`.*rename"):
        open_notebook("acceleration", own=own).run()


def test_an_edited_plain_version_can_join_the_tables(open_notebook):
    notebook = open_notebook("chaos")
    notebook.run(notebook.tagged("plain"))
    notebook.study.own_methods["mine"] = notebook.names["plain_chaos_aga"]
    text = notebook.run(notebook.sections()["Table 1: final values"]).text()
    assert "chaos AGA\tmine" in text and "need not agree" in text and "times as high" not in text


@pytest.mark.parametrize(
    "edit",
    ['reading = "printed"', "runs = 5", 'answers["theta"] = 0.3', 'own_methods = {"mine": "sga"}', "dimension = 2"],
)
def test_after_an_edit_of_the_first_cells_a_table_says_what_to_run(edit, open_notebook):
    notebook = open_notebook("chaos")
    table = notebook.sections()["Table 1: final values"][:1]
    notebook.run(notebook.tagged("your-own")).run(table)  # running it again unchanged is fine
    before, stale = (notebook.study.results / "table1.csv").read_text(), notebook.names["race"]
    exec(edit, notebook.names)
    with pytest.raises(ValueError, match=f"`{re.match('[a-z_]+', edit)[0]}` has changed.*Run the set-up again"):
        notebook.run(table)
    notebook.run(notebook.tagged("setup")[2:] + table)
    assert (notebook.study.results / "table1.csv").read_text() != before
    with pytest.raises(ValueError, match="Run the cells above it again"):
        stale(notebook.study.reading)


@pytest.mark.parametrize("dimension", [2, 5])
def test_the_acceleration_notebook_runs_in_other_dimensions(dimension, open_notebook):
    notebook = open_notebook("acceleration", dimension=dimension, functions=["f3", "f4"]).run()
    for results in (notebook.names["results"], notebook.names["parts"].results):
        assert {result.best_x.shape[1] for result in results.values()} == {dimension}
    assert "need not agree" in notebook.text()
