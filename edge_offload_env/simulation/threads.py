"""Stepping on several cores with Python threads, which, unlike OpenMP's, allow a later fork."""

import os
import threading
import time
import weakref
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from typing import Any

import numpy as np

from .kernels.bits.teamwork import Board, take_part, watch
from .kernels.compile import compile_for

_PIECES_PER_THREAD = 8


def _work(step: Callable[..., bool], inbox: SimpleQueue[Any]) -> None:
    for job in iter(inbox.get, None):
        step(*job)


class Team:
    """`size` threads, the caller's among them. The others start on first use in each process."""

    def __init__(self, size: int, worlds: int) -> None:
        pieces = min(size * _PIECES_PER_THREAD, worlds)
        bounds = np.arange(pieces + 1) * worlds // pieces
        self._board = Board(bounds, np.zeros(pieces, np.int64), np.zeros(pieces, np.int64))
        # A thread begins with its own share, which its core has in cache, and then helps the
        # others from their far ends.
        self._orders = [
            np.concatenate((own, np.setdiff1d(np.arange(pieces), own)[::-1]))
            for own in np.array_split(np.arange(pieces), size)
        ]
        self._turn = 0
        self._process: int | None = None

    def step(self, calls: Sequence[tuple[Any, ...]]) -> None:
        """Step all worlds. `calls` has each thread's arguments to `step_worlds`, but the range."""
        if self._process != os.getpid():
            self._start(calls[0])
        board = self._board
        self._turn = turn = self._turn + 1
        for thread, inbox in enumerate(self._inboxes, start=1):
            inbox.put((board, self._orders[thread], turn, False, calls[thread]))
        finished = self._step(board, self._orders[0], turn, True, calls[0])
        while not finished:
            time.sleep(1e-5)  # another thread may need this core
            finished = watch(board.done, turn)

    def _start(self, call: tuple[Any, ...]) -> None:
        self._step = compile_for(take_part, (self._board, self._orders[0], 0, True, call))
        self._inboxes: list[SimpleQueue[Any]] = [SimpleQueue() for _ in self._orders[1:]]
        for inbox in self._inboxes:
            threading.Thread(target=_work, args=(self._step, inbox), daemon=True).start()
            weakref.finalize(self, inbox.put, None)
        self._process = os.getpid()

    def __reduce__(self) -> tuple[Any, ...]:
        return Team, (len(self._orders), int(self._board.bounds[-1]))
