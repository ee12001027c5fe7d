"""What a reader's method keeps on `self` passes from one block of runs to the next, and so depends on the workers."""

import dis
import functools
import itertools
import pickle
from collections.abc import Iterator
from typing import Any

from gacore.engine.own_code import own_classes, own_functions, own_parts, plain_function

_ADDING = ("append", "extend", "add")


class KeptState:
    """Watches the attributes of an algorithm and of its parts while a block runs."""

    def __init__(self, algorithm: Any) -> None:
        self._holders = [algorithm]
        for part in own_parts(algorithm):
            part = part.func if isinstance(part, functools.partial) else part
            self._holders.append(getattr(part, "__self__", part))
        self._before = self._snapshot()

    def note_new(self) -> None:
        """After the first generation. What was worked out there once, and then stays, is no state."""
        self._before = self._snapshot() | self._before

    def complaints(self) -> Iterator[str]:
        for name, now in self._snapshot().items():
            if now != self._before.get(name, now):
                yield (
                    f"{name} changes during the runs. It is shared by all runs of a block and passed on to the next, "
                    "so the results depend on `workers` and on earlier calls. Take a schedule from "
                    "evaluate.progress(), and keep anything else in `state`, with a row for each run."
                )

    def _snapshot(self) -> dict[str, Any]:
        found = {}
        for holder in self._holders:
            kind: type = type(holder)
            places = [*map(vars, reversed(own_classes(kind))), getattr(holder, "__dict__", {})]
            for name, value in itertools.chain(*(place.items() for place in places)):
                if not (name.startswith("__") or callable(value) or name in _harmless(kind)):
                    found[f"{getattr(holder, '__name__', kind.__name__)}.{name}"] = _frozen(value)
        return found


def _frozen(value: Any) -> Any:
    try:
        return pickle.dumps(value)
    except Exception:  # a file or a lock, say
        return id(value)


@functools.lru_cache(maxsize=256)
def _harmless(kind: type) -> set[str]:
    """Logs, which the reader's code only adds to while it runs, and what their `start` sets afresh."""
    added_to, read, reset = set[str](), set[str](), set[str]()
    start = plain_function(getattr(kind, "start", None))
    for function in own_functions(kind):
        steps = [step for step in dis.get_instructions(function) if step.opname != "EXTENDED_ARG"]
        for step, following in itertools.pairwise(steps):
            if step.opname == "LOAD_ATTR":
                (added_to if following.argval in _ADDING else read).add(step.argval)
            elif step.opname == "STORE_ATTR" and function is start:
                reset.add(step.argval)
    return (added_to - read) | reset
