"""In a notebook, an error shows the reader's own lines and the message, without gacore's calls between them."""

import linecache
import sys
from types import TracebackType
from typing import Any

from gacore.engine.origins import is_installed
from gacore.engine.own_code import is_shipped


def shorten_in_ipython() -> None:
    """Unless the reader has a handler of their own. `%xmode Verbose` shows every call."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None and not shell.custom_exceptions:
        shell.set_custom_exc((Exception,), _show)


def _show(shell: Any, kind: type, error: Exception, traceback: TracebackType, tb_offset: int | None = None) -> None:
    shown = traceback if shell.InteractiveTB.mode == "Verbose" else shortened(traceback)
    shell.showtraceback((kind, error, shown), tb_offset=tb_offset, running_compiled_code=True)


def shortened(traceback: TracebackType) -> TracebackType | None:
    """All of it, unless gacore raised the error on purpose or the reader's code did. Any other may be our bug."""
    calls: list[TracebackType] = []
    call: TracebackType | None = traceback
    while call is not None:
        calls.append(call)
        call = call.tb_next
    ours = [place for place, call in enumerate(calls) if _is_ours(call)]
    if not ours:
        return traceback
    first, last = ours[0], ours[-1]
    if not (_is_raise(calls[last]) or any(map(_is_readers, calls[last:]))):
        return traceback
    short = None
    for call in reversed([*calls[:first], *filter(_is_readers, calls[first:last]), *calls[last + 1 :]]):
        short = TracebackType(short, call.tb_frame, call.tb_lasti, call.tb_lineno)
    return short


def _is_ours(call: TracebackType) -> bool:
    return is_shipped(call.tb_frame.f_globals.get("__name__", ""))


def _is_readers(call: TracebackType) -> bool:
    file = call.tb_frame.f_code.co_filename
    return not (_is_ours(call) or is_installed(file) or file.startswith(("<frozen", "<string>")))


def _is_raise(call: TracebackType) -> bool:
    return linecache.getline(call.tb_frame.f_code.co_filename, call.tb_lineno).split()[:1] == ["raise"]
