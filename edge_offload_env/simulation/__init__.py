"""The simulated worlds: their layout, arrivals, mobility and spaces."""

from .bit_worlds import METRICS, constants_of
from .luck import Luck, LuckRecorder, redraws
from .spaces import Codec, Decision, State, as_rows
from .task_spaces import TaskCodec, TaskState, task_constants
from .task_worlds import TaskWorlds
from .worlds import EPISODE_SLOTS, Worlds, codec_for

__all__ = [
    "EPISODE_SLOTS",
    "METRICS",
    "Codec",
    "Decision",
    "Luck",
    "LuckRecorder",
    "State",
    "TaskCodec",
    "TaskState",
    "TaskWorlds",
    "Worlds",
    "as_rows",
    "codec_for",
    "constants_of",
    "redraws",
    "task_constants",
]
