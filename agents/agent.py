"""The one interface behind which scripted and learned policies act."""

from typing import Any, Protocol, runtime_checkable

import numpy as np

from edge_offload_env import Decision, State
from edge_offload_env.scenario import scenario_of
from edge_offload_env.simulation import Codec, as_rows
from edge_offload_env.utils import warn_ignored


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


class ScenarioAgent:
    """An agent that is made for one scenario."""

    def __init__(self, env: Any) -> None:
        self.scenario = scenario_of(env)
        self.codec = Codec(self.scenario)

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "scenario" and "codec" in vars(self) and value != self.codec.scenario:
            warn_ignored("Assigning scenario on an agent", "Make a new agent for that scenario.")
        super().__setattr__(name, value)

    def predict(
        self,
        observation: np.ndarray,
        state: Any = None,
        episode_start: np.ndarray | None = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, None]:
        observation = as_rows("observation", observation, self.codec.observation_size)
        actions = self._actions_for(observation, episode_start)
        return (
            actions.ravel() if observation.ndim == 1 else actions.reshape(len(observation), -1)
        ), None

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        """The actions, in any shape, for a checked observation or batch."""
        raise NotImplementedError


class Controller(ScenarioAgent):
    """An agent written in physical units: override `decide`.

    `decide` sees one world at a time. Set `batched = True` if it also handles states with a
    leading axis of worlds, which is much faster in `evaluate`.
    """

    batched = False

    def decide(self, state: State) -> Decision:
        raise NotImplementedError(f"{type(self).__name__} must define decide(self, state).")

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        seen = self.codec.read(observation)
        batch = seen.local_queue.shape[:-1]
        if self.batched or not batch:
            return self.codec.encode(self.decide(seen), batch)
        decisions = (self.decide(seen[world]) for world in range(batch[0]))
        return np.stack([self.codec.encode(decision) for decision in decisions])
