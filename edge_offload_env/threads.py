"""Stepping on several cores with Python threads, which, unlike OpenMP's, allow a later fork."""

import os
import threading
import time
import weakref
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any

import numpy as np

from .kernels.compile import compile_for
from .kernels.teamwork import step_share, watch


def _work(step: Callable[..., bool], inbox: SimpleQueue[Any]) -> None:
    for job in iter(inbox.get, None):
        step(*job)


class Team:
    """`size` threads, the caller's among them. The others start on first use in each process."""

    def __init__(self, size: int) -> None:
        self._counters = np.zeros(size, np.int64)
        self._turn = 0
        self._process: int | None = None

    def step(self, calls: Sequence[tuple[Any, ...]]) -> None:
        """Call `step_worlds` with each tuple of arguments on a thread of its own, and wait."""
        if self._process != os.getpid():
            self._start(calls[0])
        counters = self._counters
        self._turn = turn = self._turn + 1
        for thread, inbox in enumerate(self._inboxes, start=1):
            inbox.put((counters, thread, turn, calls[thread]))
        finished = self._step(counters, 0, turn, calls[0])
        while not finished:
            time.sleep(1e-5)  # another thread may need this core
            finished = watch(counters, 1, len(counters), turn)

    def _start(self, call: tuple[Any, ...]) -> None:
        self._step = compile_for(step_share, (self._counters, 0, 0, call))
        self._inboxes: list[SimpleQueue[Any]] = [SimpleQueue() for _ in self._counters[1:]]
        for inbox in self._inboxes:
            threading.Thread(target=_work, args=(self._step, inbox), daemon=True).start()
            weakref.finalize(self, inbox.put, None)
        self._process = os.getpid()

    def __reduce__(self) -> tuple[Any, ...]:
        return Team, (len(self._counters),)
