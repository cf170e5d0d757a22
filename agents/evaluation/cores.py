"""Using several cores within one process. The kernels release Python's lock."""

import os
import threading
from collections.abc import Callable, Sequence
from multiprocessing.pool import ThreadPool
from typing import TypeVar

from threadpoolctl import threadpool_limits

from edge_offload_env.scenario import Scenario

from .measuring import Progress, share_of

T = TypeVar("T")
_MOST_THREADS = 4  # each may hold 1 GB
_PARTS = 1000  # of each work, for its progress
_POLL_SECONDS = 0.1


class _Stopped(Exception):
    """Ends a work whose result is no longer wanted."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threads_for(scenario: Scenario) -> int:
    """A user's plug-in may not be safe beside itself."""
    return min(usable_cores(), _MOST_THREADS) if scenario.is_built_in else 1


def side_by_side(
    works: Sequence[Callable[[Progress | None], T]], threads: int, progress: Progress | None = None
) -> list[T]:
    """Each work's result. `progress` is only ever called from the caller's thread."""
    if min(threads, len(works)) <= 1:
        return [work(share_of(progress, index, len(works))) for index, work in enumerate(works)]
    parts, stopped = [0] * len(works), threading.Event()

    def run(index: int) -> T:
        def report(done: int, total: int) -> None:
            if stopped.is_set():
                raise _Stopped
            parts[index] = _PARTS * done // total

        report(0, 1)
        result = works[index](report)
        parts[index] = _PARTS
        return result

    # Its threads are daemons, so Ctrl-C does not wait for them.
    with threadpool_limits(1, "blas"), ThreadPool(threads) as pool:
        try:
            results = pool.map_async(run, range(len(works)), chunksize=1)
            finished = False
            while not finished:
                results.wait(_POLL_SECONDS)
                finished = results.ready()
                if progress is not None:
                    progress(sum(parts), _PARTS * len(works))
            return results.get()
        finally:
            stopped.set()
