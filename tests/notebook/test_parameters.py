"""Parameters and tables as people type and save them."""

from typing import Literal

import numpy as np
import pandas as pd
import pytest

from gacore.measurements import read_table
from gacore.notebook import ROOT
from gacore.notebook.parameters import check_parameters
from gacore.notebook.studies import Study
from gacore.problem.settings import Count, coerce
from gacore.runner.parameter_files import like_default, read_parameters

Methods = list[Literal["sga", "icmga", "mtr-ga"]]


@pytest.mark.parametrize(
    "typed, hint, meant",
    [
        ("5e4", Count, 50_000),
        (5e4, Count, 50_000),
        (np.int64(3), Count, 3),
        ("18446744073709551615", int, 2**64 - 1),
        ("1e-8", float | None, 1e-8),
        ("None", float | None, None),
        ("false", bool, False),
        ("[2,10]", list[Count], [2, 10]),
        ("2, 10", list[Count], [2, 10]),
        (2, list[Count], [2]),
        ("ICMGA", Methods, ["icmga"]),
        ("['sga', 'MTR_GA']", Methods, ["sga", "mtr-ga"]),
    ],
)
def test_values_mean_what_they_say(typed, hint, meant):
    assert repr(coerce("name", typed, hint)) == repr(meant)


@pytest.mark.parametrize(
    "typed, hint, cause",
    [
        (0, Count, "name must be at least 1"),
        ("2.5", Count, "whole number"),
        ("1,000", Count, "whole number"),
        (True, Count, "whole number"),
        ("1e999", float, "finite number"),
        ("maybe", bool, "true or false"),
        ("[]", list[Count], "at least one"),
        ("icgma", Methods, "Did you mean 'icmga'"),
    ],
)
def test_bad_values_name_the_cause(typed, hint, cause):
    with pytest.raises(ValueError, match=cause):
        coerce("name", typed, hint)


def namespace(**changes):
    return {"seed": 0, "runs": "2e1", "workers": 1, "output_dir": "scratch", "checkpoint": None} | changes


def test_a_misspelt_papermill_parameter_is_refused():
    with pytest.raises(ValueError, match="'rnus'. Did you mean 'runs'"):
        check_parameters(namespace(In=["", "# Parameters\nrnus = 5\n"]), {})


def test_a_notebook_cannot_write_over_the_committed_results():
    with pytest.raises(ValueError, match="checkout itself"):
        Study("chaos", namespace(output_dir=ROOT / "notebooks" / ".."))


def test_labels_stay_text_in_a_spreadsheet(tmp_path):
    Study("mine", namespace(output_dir=tmp_path)).save(
        "t", pd.DataFrame({"=name": ["=1+1", "a,b"], "value": [-1.5, 2]})
    )
    assert (tmp_path / "data/results/mine/t.csv").read_text() == "'=name,value\n'=1+1,-1.5\n\"a,b\",2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_parameter_files_from_windows(tmp_path, encoding):
    (tmp_path / "p.yaml").write_bytes("runs: 5\r\nmethods: [sga]\r\n".encode(encoding))
    assert read_parameters(tmp_path / "p.yaml") == {"runs": 5, "methods": ["sga"]}


@pytest.mark.parametrize(
    "typed, default, meant",
    [
        ("010", "0", 10),
        ("010", "'scratch'", "010"),
        ("2024.10", "'scratch'", "2024.10"),
        ("2024-13-01", "'scratch'", "2024-13-01"),
        ("0.10", "0.5", 0.1),
        ("1:30", "0", "1:30"),
        ("no", "'scratch'", "no"),
        ("no", "True", False),
        ("true", "None", True),
        ("null", "1", None),
        ("[010, 2]", "[1]", [10, 2]),
    ],
)
def test_a_parameter_file_means_what_was_typed(tmp_path, typed, default, meant):
    (tmp_path / "p.yaml").write_text(f"name: {typed}")
    assert repr(like_default(read_parameters(tmp_path / "p.yaml")["name"], default)) == repr(meant)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("runs=5", "name: value"),
        ("runs: [1", "not valid YAML"),
        ("runs: 1\nseed: 2\nruns: 3", "runs is set twice, on lines 1 and 3"),
        ("max_evals: 1\nMax-Evals: 3", "set twice"),
    ],
)
def test_bad_parameter_files(tmp_path, text, cause):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(ValueError, match=cause):
        read_parameters(tmp_path / "p.yaml")


CLEAN = "function,hits,ms\nF1,53,-0.5\nF2,1000,/\n"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").encode(),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        f"Table 1; as printed,,\n\n{CLEAN},,\n".encode(),
        f"sep=;\n{CLEAN.replace(',', ';')}".encode(),
        '"Function", "Hits", ms,\n F1 ,53,\N{MINUS SIGN}5E-1,\nF2,1000,,\n'.encode(),
        b'function,hits,ms,Remarks\nF1,53,-0.5,"2, see text"\nF2,1000,/\n',
        b"function;why;hits;ms;note\nF1;best of 3;53;-0,5;3.1\nF2;;1000;/;\n",
    ],
    ids=["clean", "bom-crlf", "utf-16", "semicolons", "decimal-commas", "title", "sep", "untidy", "remarks", "notes"],
)
def test_tables_as_spreadsheets_save_them(tmp_path, saved):
    (tmp_path / "t.csv").write_bytes(saved)
    expected = pd.DataFrame({"hits": [53.0, 1000], "ms": [-0.5, np.nan]}, pd.Index(["F1", "F2"], name="function"))
    pd.testing.assert_frame_equal(read_table(tmp_path / "t.csv", ["function"]), expected)


@pytest.mark.parametrize(
    "saved, cause",
    [
        (b"", "no header row"),
        (b"function,hits\n", "no rows"),
        (b"function,hits\nF1,5,3\n", "line 2: it has more cells"),
        (b"function,hits,ms\nF1,5\n", "line 2: a cell is missing"),
        (b'function,hits\nF1,"1,000"\n', "line 2, column hits: '1,000' could be"),
        (b"function;hits\nF1;1,000\n", "line 2, column hits: '1,000' could be"),
        (b"function,hits\nF1,1\nF1,2\n", "line 3: the row label"),
        (b"function,hits\nF1,1\nF2,many\n", "line 3, column hits: 'many' is not a number"),
        (b"function,hits,hits\nF1,1,2\n", "two columns"),
        ("function,hits\nFé,1\n".encode("cp1252"), "line 2: not UTF-8"),
    ],
)
def test_unreadable_tables_name_the_cause(tmp_path, saved, cause):
    (tmp_path / "t.csv").write_bytes(saved)
    with pytest.raises(ValueError, match=cause):
        read_table(tmp_path / "t.csv", ["function"])


def test_a_published_table_keeps_every_row(tmp_path):
    (tmp_path / "t.csv").write_text("function,hits\nF1,/\nF2,3\nmean,3\n#4,5\nF5,/\n")
    assert read_table(tmp_path / "t.csv", ["function"]).index.tolist() == ["F1", "F2", "mean", "#4", "F5"]


def test_published_tables_beside_the_notebook_come_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data/published/chaos").mkdir(parents=True)
    (tmp_path / "data/published/chaos/table1.csv").write_text(CLEAN)
    assert Study("chaos", namespace()).published("table1", "function")["hits"].tolist() == [53, 1000]
    with pytest.raises(FileNotFoundError, match="data/published/mine/table1.csv.*chaos"):
        Study("mine", namespace()).published("table1", "function")
