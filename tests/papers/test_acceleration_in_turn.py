"""Individuals that search in turn, against a plain loop that evaluates one point at a time."""

import json
from dataclasses import replace

import numpy as np
import pytest
from observing import advance, drawn_by, flat, start, watched
from test_acceleration_options import literal_sweep

import gacore
from gacore.engine.checkpoint.fingerprint import fingerprints
from gacore.engine.evaluator import Evaluator
from gacore.papers import acceleration
from gacore.papers.acceleration import turns
from gacore.papers.acceleration.variants import New

IN_TURN = New(in_turn=True, population_size=6, bits=6)
BOX = [(0, 64)] * 3  # in which a point equals its code


def ripples(x):
    """It has ties, and no value in one corner."""
    values = np.round(np.abs(x - 40).sum(axis=-1) / 4 + 3 * np.sin(x).sum(axis=-1) + np.abs(x[..., 0] - x[..., 1]) / 9)
    return np.where(x.max(axis=-1) < 20, np.inf, values)


def plain_loop(genes, budget, target):
    """A first generation's count of evaluations, and its improvements as (evaluation, value, point)."""
    points = [*genes.astype(float), *(x for code in genes for x in literal_sweep(ripples, code, 6, 63, True)[1])]
    best, improvements = np.inf, []
    for count, point in enumerate(points[:budget], start=1):
        if ripples(point) < best:
            best = ripples(point)
            improvements.append((count, best, point))
        if target is not None and best <= target and count >= len(genes):
            break
    return count, improvements


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "budget, target, held", [(None, None, 10**6), (None, None, 4000), (50, None, 1), (None, 0, 1), (70, -2, 1)]
)
def test_it_counts_and_records_as_a_plain_loop_does(budget, target, held, sign, monkeypatch):
    monkeypatch.setattr(turns, "_NUMBERS_HELD", held)
    seen = []

    def fun(x):
        seen.extend(x)
        return sign * ripples(x)

    problem = gacore.Problem(fun, BOX, vectorized=True, maximize=sign < 0)
    evaluate = Evaluator(problem, 9, 1, budget, None if target is None else sign * target)
    evaluate.model._has_answered = True
    state = start(IN_TURN, evaluate)
    expected, evaluate.generation = [plain_loop(genes, budget, target) for genes in state.genes], 1
    advance(IN_TURN, state, evaluate)
    history = evaluate.history()
    assert len(seen) == evaluate.evaluations.sum()
    for run, (count, improvements) in enumerate(expected):
        assert evaluate.evaluations[run] == count and (evaluate.best_x[run] == improvements[-1][2]).all()
        recorded = history[history["run"] == run][["evaluation", "value"]].tolist()
        assert recorded == [(at, sign * value) for at, value, _ in improvements]


@pytest.mark.parametrize("limits", [{}, {"max_evals": 10**6}])
@pytest.mark.parametrize("elitism", [False, True])
def test_the_order_changes_no_whole_generation(elitism, limits):
    problem, options = acceleration.CASES["f5"].problem, {"workers": 1, "runs": 4, "max_generations": 3, **limits}
    one, other = (
        gacore.run(replace(IN_TURN, in_turn=how, elitism=elitism), problem, **options) for how in (True, None)
    )
    assert (one.curve([1, 2, 3], "generation") == other.curve([1, 2, 3], "generation")).all()
    assert (one.evaluations == other.evaluations).all()


def test_an_error_in_the_objective_leaves_no_evaluation_uncounted():
    def fragile(x):
        if len(seen) == 5:
            raise ZeroDivisionError
        return ripples(x)

    evaluate, seen = watched(fragile, BOX, runs=2)
    with pytest.raises(ZeroDivisionError):
        advance(IN_TURN, start(IN_TURN, evaluate), evaluate)
    assert evaluate.evaluations.sum() == sum(map(len, seen))


def test_the_papers_readings_search_in_turn_and_the_library_does_not():
    case, papers = acceleration.CASES["f1"], acceleration.algorithms(acceleration.reading())["new"]
    needed = [
        gacore.run(one, case.problem, runs=5, workers=1, target=-449.95).evaluations
        for one in (papers, "accelerated-ga")
    ]
    assert needed[0].max() < 50 + 2 * 20 * 3 and needed[1].min() > 2000  # one sweep, against most of fifty


def test_an_older_checkpoint_resumes_but_never_with_runs_in_turn(tmp_path):
    problem, options = (
        acceleration.CASES["f1"].problem,
        {"workers": 1, "runs": 2, "block_size": 1, "target": -449.9, "checkpoint": tmp_path},
    )
    older = New()
    del vars(older)["in_turn"], vars(older)["restarts"]
    assert fingerprints(gacore.Job(older, problem)) == fingerprints(gacore.Job(New(), problem))
    first = gacore.run(New(), problem, **options)
    with pytest.raises(ValueError, match="different settings"):
        gacore.run(New(in_turn=True), problem, **options)
    saved = json.loads((tmp_path / "checkpoint.json").read_text()) | {"source": "older"}
    del saved["options"]["in_turn"], saved["options"]["restarts"]
    (tmp_path / "checkpoint.json").write_text(json.dumps(saved))
    assert gacore.run(New(), problem, **options).seconds == first.seconds
    (tmp_path / "block-1.npz").unlink()
    with pytest.warns(UserWarning, match="finished without it"):
        finished = gacore.run(New(in_turn=True), problem, **options)
    in_turn = gacore.run(New(in_turn=True), problem, **options | {"checkpoint": None})
    assert finished.evaluations.tolist() == first.evaluations.tolist() != in_turn.evaluations.tolist()


def test_restarts_forget_the_population():
    algorithm = New(restarts=True, acceleration=False, bits=3, initial="zeros")
    evaluate, _ = watched(flat(0), [(0, 8)] * 2, runs=20, generation=2)
    assert drawn_by(advance(algorithm, start(algorithm, evaluate), evaluate).genes, [1] * 8)
