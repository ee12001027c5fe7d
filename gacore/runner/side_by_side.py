"""Run notebooks at the same time, so that one uses the cores while another imports or draws."""

import contextlib
import functools
import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import wait
from typing import Any

from gacore.runner.execute import NotebookFailed, on_stop_signals


def side_by_side(
    function: Callable[..., Any], tasks: Sequence[tuple], at_once: int, hear: Callable[[tuple, Any], Any]
) -> Generator[tuple[tuple, Any], None, None]:
    """Each task with its result, as it ends. After a failure, Ctrl-C or SIGTERM, the others are asked to stop.

    `function` also gets a function, whose argument is passed on to `hear` with the task.

    A pool would kill them instead, perhaps while they replace their committed results.
    """
    if min(at_once, len(tasks)) <= 1:
        yield from ((task, function(*task, functools.partial(hear, task))) for task in tasks)
        return
    context, waiting, running = multiprocessing.get_context("spawn"), deque(tasks), dict[Any, Any]()
    with on_stop_signals(signal.default_int_handler):
        try:
            while waiting or running:
                while waiting and len(running) < at_once:
                    task, (inbox, outbox) = waiting.popleft(), context.Pipe(duplex=False)
                    process = context.Process(target=_answer, args=(function, task, outbox))
                    process.start()
                    outbox.close()
                    running[inbox] = task, process
                ready: Any = wait(running)[0]
                task, process = running[ready]
                try:
                    is_last, outcome = ready.recv()
                except EOFError:
                    is_last, outcome = True, NotebookFailed(f"The process for {task[0]} died.")
                if not is_last:
                    hear(task, outcome)
                    continue
                del running[ready]
                process.join()
                if isinstance(outcome, BaseException):
                    raise outcome
                yield task, outcome
        finally:
            for _, process in running.values():
                process.terminate()
            for inbox, (_, process) in running.items():
                inbox.close()  # so that it cannot wait to be heard
                process.join()


def _answer(function: Callable[..., Any], task: tuple, outbox: Any) -> None:
    def send(is_last: bool, message: Any) -> None:
        with contextlib.suppress(BrokenPipeError):
            outbox.send((is_last, message))

    try:
        outcome = function(*task, functools.partial(send, False))
    except BaseException as error:
        outcome = error
    send(True, outcome)
