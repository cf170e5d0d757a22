"""The usual rule of thumb: compute all that the device can, and send the rest."""

import numpy as np

from edge_offload_env import Decision, State

from ..agent import PHYSICS, Controller, ScenarioAgent


class LocalFirst(Controller):
    """Empties its queue in every slot if it can, sending on the link that needs least power."""

    batched, models = True, ("bits",)
    relies_on = PHYSICS
    _read_once = ScenarioAgent._read_once

    def decide(self, state: State) -> Decision:
        scenario = self.scenario
        hertz_per_bit = scenario.per_client("cycles_per_bit") / scenario.slot_length
        frequency = np.minimum(state.local_queue * hertz_per_bit, self.codec.max_frequency)
        rest = np.maximum(state.local_queue - self.codec.max_frequency / hertz_per_bit, 0.0)
        band, gain = np.maximum(state.bandwidth, 1e-9), np.maximum(state.gain, 1e-100)
        nats = np.minimum(rest[..., None] * np.log(2) / (scenario.slot_length * band), 300)
        needed = np.expm1(nats) * scenario.noise_density * band / gain
        needed[state.bandwidth <= 0] = np.inf
        return Decision(frequency, needed.min(axis=-1), needed.argmin(axis=-1))
