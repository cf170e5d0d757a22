"""Stepping a batch on several threads, each of which takes the pieces that no other has taken.

Waking a sleeping thread takes a good part of a step, so a thread that waits watches a counter for
a moment before it sleeps. It does so in here, where it does not hold Python's lock.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
from numba import types

from ..compile import intrinsic, kernel
from .step import step_worlds

_LOOKS = 2000  # about a millisecond
_give_way = types.ExternalFunction(
    "SwitchToThread" if sys.platform == "win32" else "sched_yield", types.int32()
)


class Board(NamedTuple):
    """What the threads share. A turn is one step of the batch, counted from 1."""

    bounds: np.ndarray  # (pieces + 1,) the first world of each piece
    taken: np.ndarray  # (pieces,) the latest turn in which a thread took the piece
    done: np.ndarray  # (pieces,) the latest turn in which it was finished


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
def _raise_to(typing: Any, counters: Any, index: Any, value: Any) -> Any:
    """Make `counters[index]` at least `value`, atomically, and return what it was."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.atomic_rmw("max", address, arguments[2], "acq_rel")

    return types.int64(counters, types.intp, types.int64), generate


@kernel
def watch(counters: np.ndarray, turn: int) -> bool:
    """Whether all the counters reach `turn` within a moment."""
    reached = looks = 0
    while reached < len(counters) and looks < _LOOKS:
        if _load(counters, reached) >= turn:
            reached += 1
        else:
            _give_way()  # the awaited thread may be on this very core
            looks += 1
    return reached == len(counters)


@kernel
def take_part(
    board: Board, order: np.ndarray, turn: int, leads: bool, arguments: tuple[Any, ...]
) -> bool:
    """Call `step_worlds` on the free pieces, in the given order.

    Then the leader watches for the turn's end, and the others for the start of the next.
    """
    for piece in order:
        if _load(board.taken, piece) < turn and _raise_to(board.taken, piece, turn) < turn:
            step_worlds(*arguments, board.bounds[piece], board.bounds[piece + 1])
            _raise_to(board.done, piece, turn)
    return watch(board.done, turn) if leads else watch(board.taken[:1], turn + 1)
