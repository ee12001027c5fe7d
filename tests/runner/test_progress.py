"""What `make reproduce` shows as it works."""

import io
import time

import pytest
from tqdm import tqdm

from gacore.engine.progress_bar import progress_bar
from gacore.runner import progress


@pytest.fixture
def clock(monkeypatch):
    now = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    return now


def test_a_log_gets_two_lines_a_notebook_and_an_estimate_that_follows_the_pace(clock, capsys):
    with progress.Progress({"a": 60, "b": 600, "c": 600}, 2) as shown:
        for cell in range(50):
            shown.hear("a", (cell, 50)), shown.hear("b", (cell, 50))
        clock[0] = 360  # half of it was a's. With the minute that steadies it, that is twice the usual time
        shown.finish("a", "written")
    assert capsys.readouterr() == ("a: running\nb: running\na: written (1 of 3 done in 06:00, about 37 min left)\n", "")


def test_there_is_no_estimate_for_an_unknown_experiment(clock):
    with progress.Progress({"a": 60, "b": 0}, 1) as shown:
        assert shown.overall() == "0 of 2 done in 00:00"


def test_a_terminal_gets_a_labelled_line_for_each_running_notebook(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr("sys.stderr", terminal)
    with progress.Progress({"a": 60, "b": 60, "c": 60}, 2) as shown:
        shown.hear("a", (3, 9)), shown.hear("b", (1, 7))
        for _ in range(300):
            time.sleep(0.1 * ("b: cell 1 of 7" not in terminal.getvalue()))
    assert all(line in terminal.getvalue() for line in ("0 of 3 done", "min left", "a: cell 3 of 9", "b: cell 1 of 7"))


def test_in_a_notebook_the_bar_is_not_written_to_the_stream_of_errors(monkeypatch, capsys):
    stream = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr("sys.stdout", stream)
    with progress_bar(9, "run", None) as bar:
        bar.refresh()
    assert "0/9" in stream.getvalue() and not capsys.readouterr().err


@pytest.mark.parametrize("total", [None, 9])
@pytest.mark.parametrize("seconds", [0, 0.5, 90])
def test_bars_are_dropped_and_warnings_kept(total, seconds):
    bar = tqdm.format_meter(3, total, seconds, unit="run")
    assert progress.without_bars(f"\r{bar}\r   \rUserWarning: x[0] is 5 m/s\n\r{bar}") == "UserWarning: x[0] is 5 m/s"
