"""The Gymnasium environment: a batch of one world."""

from typing import Any

import gymnasium as gym
import numpy as np

from ..scenario import make_scenario
from ..simulation import Decision, Worlds
from ..utils import InputError
from ..views import PLAIN
from .base import RENDER_METADATA, WorldsAdapter
from .settings import check_options


class EdgeOffloadEnv(WorldsAdapter, gym.Env[np.ndarray, np.ndarray]):
    """Clients that compute their tasks locally or offload them to edge servers, slot by slot.

    ## Action
    A flat Box in [-1, 1], client by client: CPU frequency, transmit power, a score for each link.
    `encode` and `decode` translate from and to Hz and W.

    ## Observation
    A flat Box, client by client: the local and the edge queue, then each link's gain, mean gain
    and bandwidth, all log-scaled. `state` holds the same in physical units.

    ## Reward
    -100 times the clients' mean cost, plus `capacity_weight` times the share that offloaded.
    `info` holds the slot's `cost`, `power` (W), `queue` (bits) and `capacity`; a reset
    gives zeros.

    ## Start and end
    Queues start empty. An episode never terminates; `gym.make` truncates it after 1,000 slots.

    ## Arguments
    `scenario` is a preset's name, a TOML file, a dict or a `Scenario`. Any field of `Scenario`
    given as a keyword overrides it.

    ## Whole tasks
    With `model="tasks"` the action is a MultiDiscrete that places each client's new task: 0 on the
    device, k + 1 on link k. `state` names the observation's entries. The reward is minus the cost
    of the tasks that ended, per client. `info` holds that `cost` in all, and the counts `finished`
    and `dropped`. `record_tasks=True` keeps `task_table`.
    """

    metadata = RENDER_METADATA

    def __init__(
        self,
        scenario: Any = None,
        render_mode: str | None = None,
        *,
        record_tasks: bool = False,
        **fields: Any,
    ) -> None:
        self._adapt(Worlds(make_scenario(scenario, **fields), 1), render_mode)
        if record_tasks:
            self.worlds.keep_tasks()
        self.observation_space = PLAIN.mark(self.worlds.codec.observation_space, self.scenario)
        self.action_space = PLAIN.mark(self.worlds.codec.action_space, self.scenario)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        check_options(options)
        self._check_wrappers()
        observation = self.worlds.reset([self.np_random])[0]
        self._show_window()
        return observation, self.worlds.info_of(self.worlds.metrics.ravel())

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        action = self.worlds.codec.check(action)
        if action.ndim != 1:
            raise InputError(f"The action has shape {action.shape}, not {action.shape[1:]}.")
        observation, metrics = self.worlds.advance(action[None])
        if self.worlds.slot == 1:
            self._check_wrappers()
        if self.render_mode == "human":
            self.render()
        slot = metrics.ravel()
        return observation[0], slot.item(0), False, False, self.worlds.info_of(slot)

    def action_masks(self) -> np.ndarray:
        """Whole tasks: (n * (1 + K),) bool, the places open to each client's task in turn."""
        return self.worlds.action_masks().ravel()

    def task_table(self) -> dict[str, np.ndarray]:
        """With `record_tasks`: a row for each task placed in this episode, column by column."""
        return self.worlds.task_table(0)

    def encode(self, decision: Decision) -> np.ndarray:
        """The action that carries out a decision."""
        return self.worlds.codec.encode(decision)

    def decode(self, action: np.ndarray) -> Decision:
        """What an action would do in the present state."""
        return self.worlds.codec.decode(action, (self.state.server >= 0).sum(axis=-1))
