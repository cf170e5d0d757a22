"""An agent acting in a batch of worlds, with its faults named."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from edge_offload_env.simulation import Worlds
from edge_offload_env.utils import InputError, ModelError, describe_exception

from ..agent import Agent, ScenarioAgent, label_of


class AgentError(InputError):
    """An agent raised an exception or returned something that is no action."""


class Rollout:
    """Resets `worlds` with `seeds`; each `step` then runs one slot under `agent`."""

    def __init__(
        self, agent: Agent, worlds: Worlds, seeds: Sequence[int], deterministic: bool = True
    ) -> None:
        self._agent, self._deterministic = agent, deterministic
        self._worlds = worlds
        self._observations = worlds.reset(seeds)
        self._state: Any = None
        self._episode_start = np.ones(len(seeds), dtype=bool)
        self._episode_goes_on = np.zeros(len(seeds), dtype=bool)

    def step(self) -> np.ndarray:
        """The slot's metrics, as `Worlds.step` gives them."""
        if isinstance(self._agent, ScenarioAgent):
            self._agent._hear(self._worlds)
        try:
            answer = self._agent.predict(
                self._observations,
                state=self._state,
                episode_start=self._episode_start,
                deterministic=self._deterministic,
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
        name = label_of(self._agent)
        return AgentError(f"{name} failed in slot {self._worlds.slot}: {problem}")


def samples(agent: Agent, deterministic: bool) -> bool:
    """Whether the agent is to draw its actions."""
    return not deterministic or getattr(agent, "deterministic", True) is False


@contextmanager
def seeded_sampling(seed: int) -> Iterator[None]:
    """Seed the global generators that policies sample from, and restore them afterwards."""
    torch, before = sys.modules.get("torch"), np.random.get_state()
    with torch.random.fork_rng(devices=[]) if torch else nullcontext():
        np.random.seed(np.random.SeedSequence(seed).generate_state(4))
        if torch:
            torch.manual_seed(np.random.randint(2**31))
        try:
            yield
        finally:
            np.random.set_state(before)
