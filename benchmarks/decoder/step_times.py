"""One clock for our step and LibEMG's. Its environment imports this too."""

import statistics
import time
from collections.abc import Callable, Iterable
from typing import Any


def time_steps(step: Callable[[Any], object], blocks: Iterable[Any]) -> tuple[float, float]:
    """The median and the mean CPU time, in microseconds. Windows counts that too coarsely for a median."""
    times = []
    for block in blocks:
        started = time.thread_time()
        step(block)
        times.append(1e6 * (time.thread_time() - started))
    return statistics.median(times), statistics.fmean(times)
