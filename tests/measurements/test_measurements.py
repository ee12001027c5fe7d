"""A user's measurements: read rightly, or refused with the reason."""

import numpy as np
import pandas as pd
import pytest

from gacore.measurements import read_measurements

pytestmark = pytest.mark.filterwarnings("error")
GAP = -1


@pytest.fixture
def read(tmp_path):
    def rows(content, **keywords):
        (tmp_path / "m.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        rows.table = read_measurements(tmp_path / "m.csv", **keywords)
        return rows.table.select_dtypes("number").fillna(GAP).to_numpy().tolist()

    return rows


@pytest.mark.parametrize(
    "content",
    [
        "t,a,b\n0,1.5,2\n1,,4\n",
        "\ufeffCounts;;\r\nt;\u00e4;b\r\ns;kg;kg\r\n0;1,5;2\r\n;;\r\n1;NA;4\r\n",
        "t\tä\tb\n0\t1.5\t2\n1\t\t4\n".encode("utf-16"),
        "t;ä;b;note\n0;1,5;2;wet\n1;;4\n".encode("cp1252"),
        '# from x, y, z, w\n,t,a,b\n7,0,"1,5",2\n8,1,,4\n',
        "0,1.5,2\n1,,4\n",
        "Counts of my own birds\n  t   a   b\n  0 1.5   2\n  1   -   4 \n",
        "time (s)  hares  old lynx\n0 1,5 2\n1 - 4\n",
        "t,a,b,\n0,1.5,2,\n# a pause\n1,#DIV/0!,4,\nTotal,1.5,6,\n\nSource: my notes\n",
        "t,a,b\n-,-,-\n0,1.5,2\n1,,4\n",
        "t|a|b\n-|kg|kg\n0|1.5|2\n1|#WERT!|4\n",
        "t,a,b,site\n0,1.5,2,Total Creek\n1,–,4,B\n",
    ],
)
def test_as_spreadsheets_save_them(read, content):
    assert read(content) == [[0, 1.5, 2], [1, GAP, 4]]


@pytest.mark.parametrize(
    "first, row",
    [("#N/A,19,2", [GAP, 19, 2]), (",19,", [GAP, 19, GAP]), ("#REF!,#N/A,2", [GAP, GAP, 2]), ("NA,NA,NA", [GAP] * 3)],
)
@pytest.mark.parametrize("header", ["a,b,c\n", ""])
def test_no_odd_row_vanishes(read, header, first, row):
    assert read(f"{header}{first}\n1,2,3\n{first}\n4,5,6\n{first}") == [row, [1, 2, 3], row, [4, 5, 6], row]


def test_numbers_are_kept_whatever_their_columns_name(read):
    assert read("t,reference,,note\n0,5,9,see 2\n1,6,3,\n") == [[0, 5, 9], [1, 6, 3]]
    assert list(read.table) == ["t", "reference", "column 3"]


@pytest.mark.parametrize(
    "content, values",
    [
        ("t;a\n0;1.240\n1;2.000.000\n", [1240, 2e6]),
        ("t;a\n0;1.240\n1;2,5\n", [1240, 2.5]),
        ("t;a\n0;1.240\n1;0.125\n", [1.24, 0.125]),
        ("t;a\n0;1 240\n1;2\u202f480,5\n", [1240, 2480.5]),
        ("t;a\n0;1'240\n1;\N{MINUS SIGN}3\n", [1240, -3]),
        ('t,a\n0,"1,240"\n1,"2,480.5"\n', [1240, 2480.5]),
        ('t,a\n0,"1,240"\n1,850\n', [1240, 850]),
        ("t,a\n0,1.240\n1,850\n", [1.24, 850]),
    ],
)
def test_thousands_where_the_file_settles_them(read, content, values):
    assert [row[1] for row in read(content)] == values


@pytest.mark.parametrize("early", [0, 500])
@pytest.mark.parametrize("delimiter", [";", "\t", " "])
def test_an_ambiguous_mark_is_named_wherever_it_stands_and_a_keyword_settles_it(read, delimiter, early):
    content = ("t;a\n" + "0;850\n" * (early + 1) + "1;1.240\n").replace(";", delimiter)
    with pytest.raises(ValueError, match=f"line {early + 3}, column a: '1.240' could be.*decimal="):
        read(content)
    assert [read(content, decimal=mark)[-1][1] for mark in ".,"] == [1.24, 1240]


def test_three_decimals_throughout_are_read_with_a_warning(read):
    with pytest.warns(UserWarning, match="read as a decimal"):
        assert read("t\ta\n0\t1.240\n1\t2.125\n") == [[0, 1.24], [1, 2.125]]


def test_iso_dates_stay_dates(read):
    assert read("day,a\n2024-02-28,1\n,2\n2024-03-01T12:00,3\n") == [[1], [2], [3]]
    assert read.table["day"].tolist() == [pd.Timestamp(2024, 2, 28), pd.NaT, pd.Timestamp(2024, 3, 1, 12)]


def test_the_notes_and_the_log_say_what_was_skipped(read, caplog):
    read("# c\nBirds\nt;a;who\ns;kg;\n0;1,5;me\n1;-;you\nSum;1,5;\n")
    skipped = ["'Birds'", "'s;kg;'", "'Sum;1,5;'", "the column 'who', which holds text"]
    assert read.table.attrs["notes"] == [
        "Read 2 rows of t, a, with 1 gaps and decimal commas.",
        *(f"Skipped {what}." for what in ["1 comment line(s)", *skipped]),
    ]
    assert "; ".join(skipped) in caplog.text


def test_each_keyword(read):
    assert read("t,1,2\n0,5,6\n", header=1) == [[0, 5, 6]]
    assert read("t,a,b\n0,5 kg,6\n", columns=["t", "b"]) == [[0, 6]]
    assert read("t,a\n0,n.d.\n1,-99\n2,3\n", missing=["n.d.", -99]) == [[0, GAP], [1, GAP], [2, 3]]
    assert read("t:a\n0:1\n", delimiter=":") == [[0, 1]]


def test_a_long_file_gives_back_what_was_written(read):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 3)), columns=list("abc"))
    assert np.allclose(read(table.to_csv(sep=";", decimal=",", index=False)), table, rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    "content, complaint",
    [
        ("t,a,b\n0,1,2\n1,many,4\n", "line 3, column a: 'many' is not a number"),
        ("t,a,b\n0,many,x\n1,2,4\n", "line 2, column a: 'many' is not a number"),
        ("t,a\n0,1\n1,inf\n", "line 3, column a: 'inf' is not a number"),
        ("t;a\n0;1,5\n1;2,5\n2;3.5\n", "line 4, column a: '3.5' is not a number like 1234,5"),
        ("t,a,b\n01/02/2024,1,2\n", "line 2, column t: '01/02/2024' is not"),
        ("t,a\n2024-01-01,1\n2024-13-01,2\n", "line 3, column t: '2024-13-01' is not a date"),
        ('t,a,b\n0,"1,500",2\n', "could be a decimal or thousands"),
        ("t,a,b\n0,1,5,2\n", "line 2: it has more cells"),
        ("t,a\n" + "0,1\n" * 300 + "1,2,3,4\n", "line 302: it has more cells"),
        ("t a b\n0 1 2\n1 3\n", "line 3: a cell is missing"),
        ("t,a,b\n", "no rows of numbers"),
        ("", "no rows of numbers"),
        ("t,a\nTotal,5\n", "no rows of numbers"),
        ('t,a,note\n0,1,"wet\n1,2,dry\n', "line 2: a quote is opened and never closed"),
        ('t,a,note\n0,1,"wet\nand cold"\n1,many,\n', "line 4, column a: 'many'"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(content)


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("remark", ["rain\ntrap moved", "a\n\n# 4 lost", "so far\nTotal,3,4", "9,9,9\n9,9,9"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_quoted_remark_may_hold_anything(read, place, remark, delimiter):
    table = pd.DataFrame({"day": [1, 2, 3], "count\n(voles)": [52, 71, 96], "remark": "dry"})
    table.loc[place, "remark"] = remark
    assert read('# a 5" trap, "old\n' + table.to_csv(index=False, sep=delimiter)) == [[1, 52], [2, 71], [3, 96]]
    assert list(read.table) == ["day", "count\n(voles)"]


@pytest.mark.parametrize(
    "head",
    [
        "Vole survey, north field\n\nday,count\n",
        "Voles, north field, by hand\n,,\nday,count\n",
        "Survey,2024\n\nday,count\n",
        "Groups,\nday,count\n",
        "sep=,\nday,count\n",
        "day,count\n,-\n",
        "day,count\nd,1/m\n",
        "Voles, north field\nday,count\n(days),[animals]\n",
    ],
)
def test_the_header_is_directly_above_the_data_or_its_units(read, head):
    assert read(head + "1,52\n2,71\n") == [[1, 52], [2, 71]] and list(read.table) == ["day", "count"]


@pytest.mark.parametrize(
    "content, complaint, keywords, expected",
    [
        ("Voles, north\nday,count\n1,52\n", "header=1 or header=2", {"header": 2}, {"day": [1], "count": [52]}),
        ("day,count\nweeks,voles\n1,52\n", "header=1 or header=2", {"header": 1}, {"day": [1], "count": [52]}),
        ("Voles, north\nmass/g,speed/kmh\n1,2\n", "header=2", {"header": 2}, {"mass/g": [1], "speed/kmh": [2]}),
        ("mass\n1,5\n2\n4,05\n", "`decimal` for one", {"decimal": ","}, {"mass": [1.5, 2, 4.05]}),
        ("mass\n1 240\n2 500\n", "`decimal` for one", {"decimal": "."}, {"mass": [1240, 2500]}),
        ("Birds\n1,5\n", "`delimiter` for several", {"delimiter": ","}, {"column 1": [1], "column 2": [5]}),
    ],
)
def test_an_ambiguous_file_names_the_keyword_that_settles_it(read, content, complaint, keywords, expected):
    with pytest.raises(ValueError, match=complaint):
        read(content)
    read(content, **keywords)
    assert read.table.to_dict("list") == expected


def test_two_bare_columns_of_whole_numbers_may_be_one(read):
    with pytest.warns(UserWarning, match="one column or several"):
        assert read("1,5\n2,25\n") == [[1, 5], [2, 25]]
    assert read("1,5\n2,25\n", decimal=",") == [[1.5], [2.25]]


@pytest.mark.parametrize("code", [-999, -999.0, "-999", "-999,0"])
@pytest.mark.parametrize("other", ["950,5", "1.200,5"])
def test_a_missing_code_is_found_however_the_file_spells_it(read, code, other):
    assert read(f"a;b\n-999,00;{other}\n-999;-9,99e2\n", missing=[code])[1] == [GAP, GAP]
    assert read.table["a"].isna().all()


def test_a_keyword_is_never_overruled(read):
    assert read("# t a\n0 1.5\n", header=1) == [[0, 1.5]] and list(read.table) == ["t", "a"]
    assert read(",a,note\n0,5,\n1,6,\n", columns=["column 1", "note"]) == [[0, GAP], [1, GAP]]
    assert read("t,a\n0,-9\n", missing=-9, columns="a") == [[GAP]]
    for keywords, complaint in [
        ({"columns": ["who"]}, "'me' is not a number"),
        ({"decimal": ","}, "'1.5' is not a number"),
        ({"delimiter": ","}, "no rows of numbers.*`delimiter`"),
        ({"header": 9}, "no names in line 9"),
    ]:
        with pytest.raises(ValueError, match=complaint):
            read("t;a;who\n0;1.5;me\n", **keywords)


def test_names_that_are_numbers_draw_a_warning(read):
    with pytest.warns(UserWarning, match="Pass header=1"):
        read("site,2019,2020\nA,5,6\n")
    assert read("site,2019,2020\nA,5,6\n", header=1) == [[5, 6]]


def test_full_width_digits(read):
    assert read("t,a\n0,３０．５\n") == [[0, 30.5]]


def test_a_missing_file_is_named():
    with pytest.raises(FileNotFoundError, match="There is no file nowhere.csv"):
        read_measurements("nowhere.csv")


@pytest.mark.parametrize("mark", ["\t", ";", " ; ", " | "])
@pytest.mark.parametrize("label", ["Tank {}", "{} mg", "Plot {} row 2 of 3"])
def test_labels_with_spaces_and_digits_stay_whole(tmp_path, mark, label):
    rows = [["Where", "Rep 1", "Body mass"], *([label.format(n), f"3{n}.5", f"{n}.25"] for n in (1, 2, 3))]
    (tmp_path / "a.txt").write_text("".join(mark.join(row) + "\n" for row in rows))
    table = read_measurements(tmp_path / "a.txt", columns=["Rep 1", "Body mass"])
    assert table.to_numpy().tolist() == [[31.5, 1.25], [32.5, 2.25], [33.5, 3.25]]


def test_tabs_and_spaces_may_both_separate_numbers(tmp_path):
    (tmp_path / "a.txt").write_text("a b\tc\n1 2.5\t3\n4 5.5\t6\n")
    assert read_measurements(tmp_path / "a.txt").to_dict("list") == {"a": [1, 4], "b": [2.5, 5.5], "c": [3, 6]}
