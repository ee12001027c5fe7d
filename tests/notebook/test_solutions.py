"""Each solution to a thing to try ends by saying what comes out. Here it is run, and held to that."""

import re

import nbformat
import pytest
from notebooks_in_process import PAPERS, Notebook

# By paper and solution: a test of the values that it prints, with an argument for each line.
OUTCOMES = {
    "good_point_set": [
        lambda low, _, high: high[1] > low[1] and high[2] > 2 * low[2],
        lambda good, random: random[1] < 2 * good[1] < 20_000,
        lambda *lines: [share > 0.5 for _, share in lines] == [True, False, False, True],
    ],
    "chaos": [
        lambda *lines: [line[3] < lines[0][3] / 3 for line in lines] == [False, False, False, True],
        lambda low, high: low[1].word != "no" == high[1].word and "worse on" in high[1].counts,
        lambda long, short: 3 * long[1] < short[1],
    ],
    "trust_region": [
        lambda papers, other: min(papers[1], other[1]) > 0.5 and 0.5 < other[2] / papers[2] < 1.5,
        lambda without, memory: max(without[1], memory[1]) < -1.0316 and memory[2] >= without[2],
        lambda: True,  # it asserts its own outcome
    ],
    "cycle_mutation": [
        lambda cycle, light, heavy: light[1] < 0.5 and min(cycle[1], heavy[1]) > 0.9,
        lambda *lines: all(0.1 < share < 0.8 for _, share in lines),
        lambda literal, shifted: lead(literal[1]) > 150 and abs(lead(shifted[1])) < 50,
    ],
    "acceleration": [
        lambda tenth, seventh: tenth[1] > 0.9 and seventh[1] < 0.5,
        lambda *lines: all(0.005 < error < 0.02 for _, error in lines),
        lambda plain, rotated: plain[1] > 0.9 and rotated[1] < 0.5,
    ],
}


def lead(hits):
    return hits["ICMGA"] - hits["CMGA"]


@pytest.mark.processes
@pytest.mark.parametrize("name", OUTCOMES)
def test_each_solution_comes_out_as_it_says(name, tmp_path, monkeypatch):
    document, usual, lines = nbformat.read(PAPERS[name], 4), {}, []
    exec(next(cell.source for cell in document.cells if "parameters" in cell.metadata.get("tags", [])), usual)
    parameters = {key: usual[key] for key in document.metadata.quick}
    notebook = Notebook(name, tmp_path, monkeypatch, **parameters | {"runs": 40 if name == "cycle_mutation" else 200})
    notebook.run(notebook.tagged("plain"))
    notebook.names |= {"print": lambda *values: lines.append(values), "some_runs": 400}
    solutions = re.findall(r"(?s)```python\n(.*?)```\n\n(.*?)</details>", notebook.tagged("things-to-try")[0].source)
    for (source, sentence), outcome in zip(solutions, OUTCOMES[name], strict=True):
        lines.clear()
        exec(source, notebook.names)
        assert sentence.strip() and outcome(*lines), (sentence, lines)
