"""Processor time, for the benchmarks that compare two pieces of work in one process."""

import time
from collections.abc import Callable


def seconds(work: Callable[[], object]) -> float:
    """The fastest of three, since any disturbance shows in a short timing."""
    times = []
    for _ in range(3):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)
