"""Make an objective that draws from `np.random` or `random` follow the seed, where that harms no other thread."""

import contextlib
import functools
import logging
import random
import sys
import threading
import traceback
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from gacore.origins import is_installed
from gacore.running.generators import global_generator, states
from gacore.running.jobs import Job
from gacore.running.worker import in_task


@contextlib.contextmanager
def seeded_noise(job: Job, block: int = 0, point: int = 0) -> Iterator[None]:
    """Give the global generators a stream of the block's own, or of one point's from 1 on, then put both back.

    All threads share them, so beside another thread of the user's they are left alone: its numbers would repeat.
    """
    if not in_task.get() and _has_company():
        unused = global_states()
        yield
        if global_states() != unused:
            _tell_of_unseeded_noise()
        return
    numpys, pythons = np.random.get_state(legacy=False), random.getstate()  # noqa: NPY002
    seeds = SeedSequence(job.seed, spawn_key=(block, point)).generate_state(8)
    np.random.seed(seeds[:4])  # noqa: NPY002
    random.seed(seeds[4:].tobytes())
    try:
        yield
    finally:
        np.random.set_state(numpys)  # noqa: NPY002
        random.setstate(pythons)


def global_states() -> tuple[Any, ...]:
    return random.getstate(), states([global_generator("numpy")])


def _has_company() -> bool:
    """Whether another thread runs the user's code, or is about to. Those of Jupyter, tqdm and pools do not count."""
    if threading.current_thread() is not threading.main_thread():
        return True
    for thread, frame in sys._current_frames().items():
        if thread != threading.get_ident():
            files = {outer.f_code.co_filename for outer, _ in traceback.walk_stack(frame)}
            if files == {threading.__file__} or any(map(_is_users, files)):
                return True
    return False


def _is_users(file: str) -> bool:
    return not (is_installed(file) or file.startswith(("<frozen", _GACORE)))


_GACORE = str(sys.modules["gacore"].__path__[0])


@functools.cache
def _tell_of_unseeded_noise() -> None:
    logging.getLogger("gacore").warning(
        "np.random or random was used during a search, while other threads were running. If the objective used it, "
        "its noise does not follow `seed`: run the search in the main thread alone, or in a process of its own."
    )
