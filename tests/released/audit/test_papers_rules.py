"""Each paper's claims, without its notebook: the paper's own numbers pass every rule, and made-up null results fail."""

import importlib
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import gacore
from gacore import audit
from gacore.audit import Readings, cycle_fit
from gacore.audit.claims.trust_region import CLEARLY, FLOOR, duel
from gacore.audit.evidence import from_closest
from gacore.notebook import ROOT
from gacore.notebook.paper_study import PaperStudy
from gacore.notebook.study import summary_of
from gacore.papers.questions import labels_of


class NoFairTest(SimpleNamespace):
    def __call__(self, *sides, measure=None):
        return ""


@pytest.mark.parametrize("name", ["good_point_set", "chaos", "trust_region", "cycle_mutation", "acceleration"])
def test_the_rules_can_pass_and_can_fail(name, tmp_path):
    results, paper = ROOT / "data/results" / name, getattr(gacore.papers, name)
    given = summary_of(results)["parameters"] | {"runs": 12, "workers": 1, "output_dir": tmp_path, "checkpoint": None}
    if name == "cycle_mutation":
        given |= {"generations": 200, "side_runs": 12}
    study = PaperStudy(name, given, paper, **dict.fromkeys(given.keys() - {"runs", "workers", "output_dir"}, object))
    readings, fair = Readings(study, from_closest(paper), 1), NoFairTest(budget=1000)
    importlib.import_module(f"gacore.audit.claims.{name}").declare(study, readings, *[fair] * (1 + ("trust" in name)))
    readings._try_controls()
    controls = pd.read_csv(study.results / "controls.csv", index_col="claim")
    assert controls.drop_duplicates().to_numpy().tolist() == [["holds", "fails"]]


def test_a_duel_stops_early_only_a_method_that_is_clearly_ahead():
    def whole_run(name, seed):
        limits = {"runs": 40, "block_size": 40, "max_generations": 15, "target": case.value_at(FLOOR), "workers": 1}
        return case.error(gacore.run(methods[name], case.problem, seed=seed, **limits).best_f).clip(FLOOR)

    case = gacore.papers.trust_region.CASES["f2"]
    methods = gacore.papers.trust_region.algorithms(gacore.papers.trust_region.reading(search_length=10), case)
    own, rivals = duel(methods["MTR-GA"], methods["plain GA"], "f2", 15, 40, 0)
    assert (rivals == whole_run("plain GA", 1)).all() and np.mean(own[:, None] < rivals) >= CLEARLY
    assert (own >= whole_run("MTR-GA", 0)).all() and (own > whole_run("MTR-GA", 0)).any()
    assert (duel(methods["plain GA"], methods["MTR-GA"], "f2", 15, 40, 0)[0] == whole_run("plain GA", 0)).all()


def test_refit_keeps_the_readings_that_fit_and_sees_no_even_function(tmp_path):
    paper = gacore.papers.cycle_mutation
    given = {"seed": 0, "runs": 8, "side_runs": 8, "generations": 60, "functions": ["F2", "F7"], "refit": True}
    given |= {
        "workers": 1,
        "output_dir": tmp_path,
        "checkpoint": None,
        "reading": "closest",
        "sample": 1,
        "reading_runs": None,
    }
    study = PaperStudy(
        "cycle_mutation", given, paper, **dict.fromkeys(["side_runs", "generations", "functions", "refit"], object)
    )
    printed = pd.concat(study.published(table, "function", "algorithm") for table in ["table1", "table3"])
    printed["hits"], printed["generation"] = 0, 30.0  # only an ICMGA that nearly always fails could fit
    study.published = lambda table, *_: printed if table == "table1" else printed.iloc[:0]
    kept, fit = cycle_fit.survivors(study), pd.read_csv(study.results / "fit.csv")
    good = fit[(fit["gap in success"] <= 12) & (fit["factor in generations"] <= 2)]
    assert bool(len(kept)) == (good["algorithm"].nunique() == 6) and 0 < len(good) < len(fit)
    assert pd.read_csv(study.results / "raw/fit.csv")["job"].str.endswith("/F7").all()


def test_closest_is_among_the_stored_readings_that_fit():
    closest, stored = labels_of(gacore.papers.cycle_mutation.reading()), pd.read_csv(cycle_fit.SURVIVORS, dtype=str)
    assert {name: closest[name] for name in stored} in stored.to_dict("records")


@pytest.mark.parametrize("name", ["good_point_set", "chaos", "trust_region", "cycle_mutation", "acceleration"])
def test_with_a_sample_of_0_it_shows_the_committed_results_and_says_so(name, tmp_path, capsys):
    given = {"seed": 0, "runs": 2, "workers": 1, "output_dir": tmp_path, "checkpoint": None}
    study = PaperStudy(
        name, given | {"reading": "closest", "sample": 0, "reading_runs": None}, getattr(gacore.papers, name)
    )
    summary, _ = audit.judge(study, importlib.import_module(f"gacore.audit.claims.{name}"))
    shown, results = capsys.readouterr().out, ROOT / "data/results" / name
    assert "not this run's" in summary[0] and all(
        claim in shown for claim in pd.read_csv(results / "claims.csv")["claim"]
    )
    assert all(item in shown for item in pd.read_csv(results / "items.csv")["item"])


def test_the_former_closest_keeps_a_name():
    printed, former = (labels_of(gacore.papers.chaos.reading(name)) for name in ("printed", "textbook_signs"))
    assert former == printed | {"crossover_sign": "plus", "mutation_direction": "either"}
