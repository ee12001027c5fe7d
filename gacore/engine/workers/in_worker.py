"""What a worker does with a task: take on the caller's surroundings, and notice where it cannot."""

import contextlib
import contextvars
import os
import pickle
import platform
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from gacore.engine.generators import generators_in, own_modules, states
from gacore.engine.origins import source_digest
from gacore.engine.workers.unpacking import NotPacked, unpack
from gacore.problem.failures import attach

Tasks = Sequence[tuple[Any, ...]]  # the arguments of each call

PYTHON = f"{platform.python_implementation()} {sys.version_info.major}.{sys.version_info.minor}"
UNSENT = (
    "The objective or the method uses something that cannot be sent to other processes ({}). "
    "To use workers, create it within the function."
)

# Where a task may keep what it has so far, for a caller that is interrupted.
progress_file: contextvars.ContextVar[Path | None] = contextvars.ContextVar("progress_file", default=None)
in_task = contextvars.ContextVar("in_task", default=False)  # a worker's other threads are not the user's
own_calls: dict[str, tuple[Callable[..., Any], Tasks]] = {}  # a cluster of threads shares the caller's process
_opened: dict[str, "_Call"] = {}
_one_at_a_time = threading.Lock()  # modules and global generators belong to the whole process
_first_path = list(sys.path)


class WorkersUnusable(Exception):
    """A worker would not give the answer that the calling process gives."""


def attempt(function: Callable[..., Any], arguments: tuple[Any, ...], number: int) -> Any:
    try:
        return function(*arguments)
    except BaseException as error:
        attach(error, task=number)
        raise


def work(name: str, payload: Path | bytes, number: int, *more: Any) -> tuple[int, Any]:
    """Do task `number` of a call, with `more` arguments after its own."""
    with _one_at_a_time:
        in_task.set(True)
        if name in own_calls:
            function, tasks = own_calls[name]
            return number, attempt(function, (*tasks[number], *more), number)
        if name not in _opened:
            _opened.clear()
            _opened[name] = _Call(payload if isinstance(payload, bytes) else payload.read_bytes())
        progress_file.set(None if isinstance(payload, bytes) else payload.with_name(f"{number}.saved"))
        return number, _opened[name].do(number, more)


class _Call:
    def __init__(self, payload: bytes) -> None:
        self.surroundings, packed = pickle.loads(payload)
        if (callers := self.surroundings.get("python", PYTHON)) != PYTHON:  # whose compiled code would crash this one
            raise WorkersUnusable(f"The workers have {PYTHON}, and this process {callers}. They need the same Python.")
        if self.surroundings["gacore"] != source_digest():
            raise WorkersUnusable(
                "The workers have another version of gacore than this process: restart whichever is older."
            )
        sys.path[:] = dict.fromkeys(self.surroundings["path"] + _first_path)
        if "folder" in self.surroundings:
            os.chdir(self.surroundings["folder"])
            limits = {name: value for name, value in os.environ.items() if name.endswith("_THREADS")}  # the pool's
            os.environ.clear()
            os.environ.update(limits | self.surroundings["environment"])
        try:
            self.function, self.tasks = unpack(packed)
        except Exception as error:
            raise WorkersUnusable(
                f"The objective or the method could not be rebuilt in a worker ({error!r})."
            ) from error
        self.generators, self.tried = generators_in(self.tasks, own_modules()), set[int]()

    def do(self, number: int, more: tuple[Any, ...]) -> Any:
        arguments, unused = (*self.tasks[number], *more), states(self.generators)
        try:
            with np.errstate(**self.surroundings["errors"]), _warning_filters(self.surroundings["filters"]):
                outcome = attempt(self.function, arguments, number)
        except NotPacked as error:
            raise WorkersUnusable(UNSENT.format(error)) from None
        except Exception as error:
            if _survives_pickling(error):
                raise
            raise _Carried(error) from error
        if states(self.generators) != unused or self._has_made_a_generator(arguments[0]):
            raise WorkersUnusable(
                "The objective or the method keeps a random generator of its own, and each worker's copy would "
                "repeat the same noise. To use workers, and for noise that follows `seed`, draw from "
                "np.random.normal, random.gauss and their kin."
            )
        return outcome

    def _has_made_a_generator(self, job: Any) -> bool:
        """On first use, that is. Looking takes time, so it is done once for each job."""
        if id(job) in self.tried:
            return False
        modules = [] if self.tried else own_modules()
        self.tried.add(id(job))
        return not set(map(id, generators_in(job, modules))) <= set(map(id, self.generators))


def _survives_pickling(thing: Any) -> bool:
    try:
        copy = pickle.loads(cloudpickle.dumps(thing))
    except Exception:
        return False
    return not isinstance(thing, BaseException) or (str(copy), vars(copy).keys()) == (str(thing), vars(thing).keys())


class _Carried(Exception):
    """Arrives as the exception that it holds, although that one's constructor takes arguments of its own."""

    def __reduce__(self) -> tuple[Any, ...]:
        (error,) = self.args
        arguments = tuple(value if _survives_pickling(value) else repr(value) for value in error.args)
        attributes = {name: value for name, value in vars(error).items() if _survives_pickling(value)}
        return _rebuilt, (type(error), arguments, attributes)


def _rebuilt(kind: type[Exception], arguments: tuple[Any, ...], attributes: dict[str, Any]) -> Exception:
    error = kind.__new__(kind, *arguments)
    vars(error).update(attributes)
    return error


@contextlib.contextmanager
def _warning_filters(filters: list[Any]) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.resetwarnings()
        for action, message, (home, name), module, line in filters:
            if category := getattr(sys.modules.get(home), name, None):
                message, module = (getattr(text, "pattern", text) or "" for text in (message, module))
                warnings.filterwarnings(action, message, category, module, line, append=True)
        yield


def end_with_parent(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()
