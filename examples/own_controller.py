"""Write a controller in physical units and see how far it is from the optimum.

The command takes it too: edge-offload compare examples/own_controller.py:GoodChannel
"""

import numpy as np

from edge_offload_agents import Controller, compare
from edge_offload_env import Decision, make_scenario


class GoodChannel(Controller):
    """Compute at a steady pace, and transmit when the best link is better than usual."""

    batched = True  # decide works on the last axis, so it can take many worlds at once

    def decide(self, state):
        good = state.gain.max(axis=-1) > state.mean_gain.max(axis=-1)
        return Decision(
            frequency=np.where(state.local_queue > 0, 1.2e8, 0.0),  # Hz
            power=np.where(good & (state.local_queue > 200), 2e-3, 0.0),  # W
            link=state.gain.argmax(axis=-1),
        )


if __name__ == "__main__":
    scenario = make_scenario("paper")
    print(compare([GoodChannel(scenario), "ojtora", "ojtora-tuned"], scenario))
