"""The one interface behind which scripted and learned policies act."""

from typing import Any, Protocol, runtime_checkable

import numpy as np

from edge_offload_env import Decision, State
from edge_offload_env.spaces import Codec, scenario_of


@runtime_checkable
class Agent(Protocol):
    """Anything with the `predict` of a Stable-Baselines3 model."""

    def predict(
        self,
        observation: np.ndarray,
        state: Any = None,
        episode_start: np.ndarray | None = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, Any]:
        """The action for one observation, or the actions for a batch, and a recurrent state."""


class Controller:
    """An agent written in physical units: override `decide`.

    `decide` sees one world at a time. Set `batched = True` if it also handles states with a
    leading axis of worlds, which is much faster in `evaluate`.
    """

    batched = False

    def __init__(self, env: Any) -> None:
        self.scenario = scenario_of(env)
        self.codec = Codec(self.scenario)

    def decide(self, state: State) -> Decision:
        raise NotImplementedError(f"{type(self).__name__} must define decide(self, state).")

    def predict(
        self,
        observation: np.ndarray,
        state: Any = None,
        episode_start: np.ndarray | None = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, None]:
        seen = self.codec.read(observation)
        batch = seen.local_queue.shape[:-1]
        if self.batched or not batch:
            return self.codec.encode(self.decide(seen), batch), None
        decisions = (self.decide(seen[world]) for world in range(batch[0]))
        return np.stack([self.codec.encode(decision) for decision in decisions]), None
