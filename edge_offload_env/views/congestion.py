"""What a client's offloading costs the other clients when servers run out of cycles."""

import numpy as np

from ..simulation import Worlds

_LONGEST_SPELL = 20  # slots; an untrained policy can keep a server full for ever


class CongestionCharge:
    """Servers work off the longest queue first, so a client hardly feels the backlog it causes.

    One more bit at a full server lengthens some queue until that server next has cycles to
    spare. On average, such a spell has as long to run as it has lasted.
    """

    def __init__(self) -> None:
        self._spell: np.ndarray | None = None  # (W, m + 1) slots; the last column is "no server"

    def after_slot(self, worlds: Worlds) -> np.ndarray | float:
        """The (W, n) cost that each client's bits of the slot just run put on the edge queues."""
        data, scenario = worlds.data, worlds.scenario
        unserved = data.edge_queue > data.offloaded_bits
        if worlds.slot == 1 or not unserved.any():
            self._spell = None
            return 0.0
        world, client = np.nonzero(unserved)
        full = np.zeros((worlds.count, scenario.num_servers + 1), bool)
        full[world[:, None], data.serving[world, client]] = True
        before = 0 if self._spell is None else self._spell
        self._spell = np.minimum(before + 1, _LONGEST_SPELL) * full
        slots = np.take_along_axis(self._spell, data.chosen_server, axis=1)
        return scenario.beta * (1.0 - scenario.alpha) * slots * data.offloaded_bits
