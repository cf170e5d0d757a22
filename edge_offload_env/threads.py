"""Running a kernel on several cores with Python threads, which, unlike OpenMP, survive a fork."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any


@cache
def _pool(process_id: int, size: int) -> ThreadPoolExecutor:
    """A forked child has none of its parent's threads, hence a pool for each process."""
    return ThreadPoolExecutor(size, thread_name_prefix="edge-offload")


def run_together(function: Callable[..., None], calls: Sequence[tuple[Any, ...]]) -> None:
    """Make each call on a thread of its own, the first on this one, and wait for all."""
    pool = _pool(os.getpid(), len(calls) - 1)
    others = [pool.submit(function, *arguments) for arguments in calls[1:]]
    function(*calls[0])
    for other in others:
        other.result()
