"""An agent acting in a batch of worlds, with its faults named."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edge_offload_env.simulation import Worlds
from edge_offload_env.utils import InputError, ModelError, describe_exception

from ..agent import Agent


class AgentError(InputError):
    """An agent raised an exception or returned something that is no action."""


class Rollout:
    """Resets `worlds` with `seeds`; each `step` then runs one slot under `agent`."""

    def __init__(self, agent: Agent, worlds: Worlds, seeds: Sequence[int]) -> None:
        self._agent = agent
        self._worlds = worlds
        self._observations = worlds.reset(seeds)
        self._state: Any = None
        self._episode_start = np.ones(len(seeds), dtype=bool)
        self._episode_goes_on = np.zeros(len(seeds), dtype=bool)

    def step(self) -> np.ndarray:
        """The slot's metrics, (5, W), as `Worlds.step` gives them."""
        try:
            answer = self._agent.predict(
                self._observations,
                state=self._state,
                episode_start=self._episode_start,
                deterministic=True,
            )
        except Exception as error:
            raise self._fault(describe_exception(error)) from error
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise self._fault(f"predict must return (action, state), not {type(answer).__name__}.")
        actions, self._state = answer
        self._episode_start = self._episode_goes_on
        try:
            self._observations, metrics = self._worlds.step(actions)
        except ModelError:
            raise  # the scenario's fault, not the agent's
        except InputError as error:
            raise self._fault(str(error)) from error
        return metrics

    def _fault(self, problem: str) -> AgentError:
        name = type(self._agent).__name__
        return AgentError(f"{name} failed in slot {self._worlds.slot}: {problem}")
