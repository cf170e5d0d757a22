"""The dynamics, written once, as Numba functions over a batch of worlds.

This folder holds what every model shares, and `bits/` and `tasks/` the two models. Most kernels
take `first, last`, the range of worlds to work on, or `top, bottom`, a range of rows: the clients
of all worlds, numbered in turn. Shapes use W worlds, n clients, m servers and K link slots.
"""

from .bits.clients import REWARD_SCALE
from .bits.data import Constants
from .compile import SameTypes, allocating_kernel, kernel, stage
from .tasks.data import TaskConstants

__all__ = [
    "REWARD_SCALE",
    "Constants",
    "SameTypes",
    "TaskConstants",
    "allocating_kernel",
    "kernel",
    "stage",
]
