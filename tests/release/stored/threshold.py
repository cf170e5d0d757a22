"""A user's agent. The stored sweep's cells are keyed by these bytes, so change none."""

import numpy as np

from edge_offload_agents import Controller
from edge_offload_env import Decision


class Threshold(Controller):
    """Transmits once enough bits wait, at the power that a file gives."""

    def __init__(self, env, bits, table):
        super().__init__(env)
        self.bits, self.power = bits, np.loadtxt(table)

    def decide(self, state):
        power = np.where(state.local_queue > self.bits, self.power, 0.0)
        return Decision(frequency=2e8, power=power, link=state.gain.argmax(axis=-1))
