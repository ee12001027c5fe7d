"""Evaluate one run's points, here or in other processes, with the same values either way."""

import contextlib
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from gacore.engine.jobs import Job
from gacore.engine.noise import global_states, seeded_noise
from gacore.engine.workers.executor import are_several, executor
from gacore.engine.workers.in_worker import WorkersUnusable
from gacore.problem import Array
from gacore.problem.model import Answer, Model, joined

_IRREGULAR_NOISE = (
    "The objective draws random numbers for whole batches, or only at some points, so workers would give it other "
    "noise than one process does."
)


class PointSharer(contextlib.ExitStack):
    """An objective that draws from `np.random` or `random` at its first point gets a stream for each point.

    Its noise then does not depend on which process evaluates what. `tick` is told of each finished point.
    """

    def __init__(self, job: Job, model: Model, workers: int | str, tick: Callable[[int], Any]) -> None:
        super().__init__()
        self.job, self.model, self.workers, self.tick = job, model, workers, tick
        self.points_done, self.is_noisy = 0, False
        self.submit: Callable[..., Any] | None = None
        self.pending: deque[Any] = deque()
        self.size = 1

    def __enter__(self) -> "PointSharer":
        if are_several(self.workers):
            try:
                task = self.job, self.model
                self.submit, self.size = self.enter_context(executor(_with_own_noise, [task], self.workers))
            except WorkersUnusable as obstacle:
                self._stay_here(obstacle)
        return self

    def one_by_one(self, points: Array) -> Iterator[Answer]:
        """The answers of a model that takes one point, as they come in."""
        self._send(points)
        return map(self._answer, points)

    def batch(self, points: Array) -> Answer:
        """That of a model that takes batches. Each worker gets one part."""
        found = []
        if self.submit:
            self._send(np.array_split(points, min(self.size, len(points))))
            found = [self._receive() for _ in range(len(self.pending)) if self.pending]
        if self.submit:
            answer = np.concatenate([values for values, _ in found]), joined([constraints for _, constraints in found])
        else:
            answer = self.model(points)
        self.tick(len(points))
        return answer

    def _answer(self, point: Array) -> Answer:
        answer: Any = self._receive() if self.submit else None
        if not self.submit and (self.is_noisy or self.points_done == 0):
            answer, drew = _with_own_noise(self.job, self.model, point, self.points_done + 1)
            self.is_noisy |= drew
        elif not self.submit:
            answer = self.model(point)
        self.points_done += 1
        self.tick(1)
        return answer

    def _send(self, parts: Array | Sequence[Array]) -> None:
        if self.submit:
            self.pending.extend(self.submit(0, part, stream) for stream, part in enumerate(parts, self.points_done + 1))

    def _receive(self) -> Any:
        """The next answer, unless it shows that the workers must be given up."""
        try:
            value, drew = self.pending[0].result()[1]
            self.pending.popleft()
            self.is_noisy |= drew and self.points_done == 0 and not self.model.takes_batches
            if drew and not self.is_noisy:
                raise WorkersUnusable(_IRREGULAR_NOISE)
            return value
        except WorkersUnusable as obstacle:
            self._stay_here(obstacle)
        except Exception as error:
            vars(error).pop("task", None)
            raise

    def _stay_here(self, obstacle: WorkersUnusable) -> None:
        self.submit = None
        self.__exit__(type(obstacle), obstacle, None)  # which stops the workers
        self.pending.clear()
        remedy = "The run goes on in this process; workers=1 does that without this warning."
        warnings.warn(f"{obstacle} {remedy}", stacklevel=2)


def _with_own_noise(job: Job, model: Model, x: Array, stream: int) -> tuple[Answer, bool]:
    """The answer at a point or for a batch, and whether the model drew from the global generators."""
    with seeded_noise(job, point=stream):
        unused = global_states()
        return model(x), global_states() != unused
