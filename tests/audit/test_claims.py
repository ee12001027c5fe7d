"""Each paper's claims, without its notebook: the paper's own numbers pass every rule, and made-up null results fail."""

import importlib
from types import SimpleNamespace

import pandas as pd
import pytest

import gacore
from gacore.audit import Readings
from gacore.notebook import ROOT
from gacore.notebook.paper_study import PaperStudy
from gacore.notebook.study import summary_of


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
    readings, fair = Readings(study, paper.QUESTIONS, 1), NoFairTest(budget=1000)
    importlib.import_module(f"gacore.audit.claims.{name}").declare(study, readings, *[fair] * (1 + ("trust" in name)))
    readings._try_controls()
    assert pd.read_csv(study.results / "controls.csv").equals(pd.read_csv(results / "controls.csv"))
