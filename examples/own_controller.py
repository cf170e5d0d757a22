"""Write a controller in physical units and see how far it is from the optimum.

The command takes it too: edge-offload compare examples/own_controller.py:GoodChannel
"""

import numpy as np

from edge_offload_agents import Controller, compare
from edge_offload_env import Decision, make_scenario


class GoodChannel(Controller):
    """Work harder as the queue grows, and transmit when the best link is better than usual."""

    batched = True  # decide works on the last axis, so it can take many worlds at once

    def decide(self, state):
        queue = state.local_queue  # bits, one value per client
        good = state.gain.max(axis=-1) > state.mean_gain.max(axis=-1)
        return Decision(
            frequency=np.minimum(4e6 * np.sqrt(queue), 1e9),  # Hz
            power=np.where(good, np.minimum(2e-6 * queue, 0.5), 0.0),  # W
            link=state.gain.argmax(axis=-1),
        )


if __name__ == "__main__":
    scenario = make_scenario("paper")
    print(compare([GoodChannel(scenario), "ojtora", "ojtora-tuned"], scenario))
