"""The simulated worlds: their layout, arrivals, mobility and spaces."""

from .luck import Luck, LuckRecorder, redraws
from .spaces import Codec, Decision, State, as_rows
from .worlds import EPISODE_SLOTS, METRICS, Worlds, constants_of

__all__ = [
    "EPISODE_SLOTS",
    "METRICS",
    "Codec",
    "Decision",
    "Luck",
    "LuckRecorder",
    "State",
    "Worlds",
    "as_rows",
    "constants_of",
    "redraws",
]
