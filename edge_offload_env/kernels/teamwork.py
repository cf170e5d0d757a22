"""Stepping a batch on several threads that keep time with each other.

Waking a sleeping thread takes a good part of a step, so a thread that waits watches a counter for
a moment before it sleeps. It does so in here, where it does not hold Python's lock.
"""

import sys
from typing import Any

import numpy as np
from numba import types

from .compile import intrinsic, kernel
from .step import step_worlds

_LOOKS = 2000  # about a millisecond
_give_way = types.ExternalFunction(
    "SwitchToThread" if sys.platform == "win32" else "sched_yield", types.int32()
)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


@intrinsic
def _load(typing: Any, counters: Any, index: Any) -> Any:
    """`counters[index]`, along with all that its writer wrote before."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, arguments), "acquire", 8)

    return types.int64(counters, types.intp), generate


@intrinsic
def _store(typing: Any, counters: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store_atomic(arguments[2], address, "release", 8)

    return types.void(counters, types.intp, types.int64), generate


@kernel
def watch(counters: np.ndarray, first: int, last: int, turn: int) -> bool:
    """Whether the counters from `first` up to `last` all reach `turn` within a moment."""
    looks = 0
    while first < last and looks < _LOOKS:
        if _load(counters, first) >= turn:
            first += 1
        else:
            _give_way()  # the awaited thread may be on this very core
            looks += 1
    return first == last


@kernel
def step_share(counters: np.ndarray, thread: int, turn: int, arguments: tuple[Any, ...]) -> bool:
    """Call `step_worlds`, then watch for the other threads. Return whether they came.

    Thread 0's counter holds the turn that has begun; each other's the turn that it has finished.
    """
    if thread == 0:
        _store(counters, thread, turn)
    step_worlds(*arguments)
    if thread == 0:
        return watch(counters, thread + 1, len(counters), turn)
    _store(counters, thread, turn)
    return watch(counters, 0, 1, turn + 1)
