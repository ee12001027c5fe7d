"""In a notebook, an error shows the reader's own lines and the message, without gacore's calls between them."""

import linecache
import os
import re
import sys
from pathlib import Path
from types import TracebackType
from typing import Any

from gacore.engine.origins import is_installed
from gacore.engine.own_code import is_shipped

_PACKAGE = str(Path(__file__).parents[1]) + os.sep


def shorten_in_ipython() -> None:
    """Unless the reader has a handler of their own. `%xmode Verbose` shows every call."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None and not shell.custom_exceptions:
        shell.set_custom_exc((Exception,), _show)


def _show(shell: Any, kind: type, error: Exception, traceback: TracebackType, tb_offset: int | None = None) -> None:
    cause = error.__cause__
    shown: TracebackType | None
    if shell.InteractiveTB.mode == "Verbose":
        shown = traceback
    elif type(cause).__name__ == "_RemoteTraceback" and (lines := _readers_lines(str(cause))) is not None:
        shown = _joined(list(filter(_is_readers, _calls(traceback))))
        error.__cause__ = RuntimeError(f"In a worker:\n{lines}") if lines else None
    else:
        shown = shortened(traceback)
    try:
        shell.showtraceback((kind, error, shown), tb_offset=tb_offset, running_compiled_code=True)
    finally:
        if error.__cause__ is not cause:
            error.__cause__ = cause


def _readers_lines(text: str) -> str | None:
    """Of a worker's traceback, which arrives as text. None if it may show a bug of ours."""
    calls = re.findall(r'(?m)^(  File "(.*)", line .*\n((?:    .*\n)*))', text)
    lines = "".join(call for call, file, _ in calls if not (_is_library(file) or file.startswith(_PACKAGE)))
    is_meant = bool(calls) and calls[-1][1].startswith(_PACKAGE) and calls[-1][2].startswith("    raise ")
    return lines if lines or is_meant else None


def shortened(traceback: TracebackType) -> TracebackType | None:
    """All of it, unless gacore raised the error on purpose or the reader's code did. Any other may be our bug."""
    calls = _calls(traceback)
    ours = [place for place, call in enumerate(calls) if _is_ours(call)]
    if not ours:
        return traceback
    first, last = ours[0], ours[-1]
    if not (_is_raise(calls[last]) or any(map(_is_readers, calls[last:]))):
        return traceback
    return _joined([*calls[:first], *filter(_is_readers, calls[first:last]), *calls[last + 1 :]])


def _calls(traceback: TracebackType | None) -> list[TracebackType]:
    calls = []
    while traceback is not None:
        calls.append(traceback)
        traceback = traceback.tb_next
    return calls


def _joined(calls: list[TracebackType]) -> TracebackType | None:
    short = None
    for call in reversed(calls):
        short = TracebackType(short, call.tb_frame, call.tb_lasti, call.tb_lineno)
    return short


def _is_ours(call: TracebackType) -> bool:
    return is_shipped(call.tb_frame.f_globals.get("__name__", ""))


def _is_readers(call: TracebackType) -> bool:
    return not (_is_ours(call) or _is_library(call.tb_frame.f_code.co_filename))


def _is_library(file: str) -> bool:
    return is_installed(file) or file.startswith(("<frozen", "<string>"))


def _is_raise(call: TracebackType) -> bool:
    return linecache.getline(call.tb_frame.f_code.co_filename, call.tb_lineno).split()[:1] == ["raise"]
