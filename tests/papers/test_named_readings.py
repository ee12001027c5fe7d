"""Each paper's readings, through the names that all share."""

import pytest
from notebooks_in_process import PAPERS

import gacore
from gacore.notebook.parameters import read_answers
from gacore.papers import chaos, good_point_set
from gacore.papers.questions import labels_of

every_paper = pytest.mark.parametrize("paper", [getattr(gacore.papers, name) for name in PAPERS], ids=PAPERS)
# These choose the experiment or the measure, not the methods of `algorithms`.
ELSEWHERE = {"missing_ranges", "statistic", "box", "table1_function", "table1_starts", "table1_trials"}
ELSEWHERE |= {"penalty_weight", "elitist_parent", "two_parents"}


@every_paper
def test_every_answer_can_be_typed_and_gives_other_methods_that_run(paper):
    case = next(iter(paper.CASES.values()))
    for question in paper.reading.questions:
        assert all(label.isascii() and " " not in label for label in question.answers)
        each = {tuple(paper.algorithms(paper.reading(**{question.name: one})).values()) for one in question.answers}
        is_counted_otherwise = question.name == "shrink_every"  # 3 and 3-as-one
        assert len(each) == (1 if question.name in ELSEWHERE else len(question.answers) - is_counted_otherwise)
        for method in {method for methods in each for method in methods}:
            assert gacore.run(method, case.problem, max_evals=400, workers=1).evaluations == 400


@every_paper
def test_closest_differs_from_printed_just_where_it_gives_a_reason(paper):
    printed, closest = (labels_of(paper.reading(name)) for name in ("printed", "closest"))
    assert {name for name in printed if printed[name] != closest[name]} == set(paper.reading.reasons)
    assert all(change.why and change.touches for change in paper.reading.changes.values())


def test_answers_are_taken_as_people_type_them():
    reading = good_point_set.reading("Printed", bga_elite=False, shrink_limit="0.10", new_box="Fresh_Points")
    assert str(reading) == "printed with shrink_limit=0.1, new_box=fresh-points, BGA_elite=no"
    assert (
        str(chaos.reading(crossover_sign="minus")) == "closest"
        and chaos.reading(crossover_sign="plus").crossover_sign > 0
    )
    for text in ["theta=0.3, fitness=inverse", '{"theta": 0.3, "fitness": "inverse"}']:
        assert read_answers(text) == {"theta": "0.3", "fitness": "inverse"}


@pytest.mark.parametrize(
    "call, listed",
    [
        (lambda: chaos.reading("nearest"), "printed, closest, textbook_signs, small_box"),
        (lambda: chaos.reading(sign="plus"), "crossover_sign, theta"),
        (lambda: chaos.reading(theta=0.5), "random, 0.3"),
        (lambda: read_answers("plus"), "question=answer"),
    ],
)
def test_a_wrong_name_lists_the_right_ones(call, listed):
    with pytest.raises(ValueError, match=listed):
        call()
