"""Users' files: positions, and traces of movement, traffic and tasks, through one reader."""

from .geography import check_degrees, check_not_swapped, to_metres
from .positions import Located, read_mobility_trace, read_positions
from .tasks import read_tasks
from .text import read_text
from .traffic import read_traffic

__all__ = [
    "Located",
    "check_degrees",
    "check_not_swapped",
    "read_mobility_trace",
    "read_positions",
    "read_tasks",
    "read_text",
    "read_traffic",
    "to_metres",
]
