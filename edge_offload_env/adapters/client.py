"""The client view as Gymnasium environments: one client of a world, or all clients of many."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode

from ..scenario import make_scenario
from ..views import CLIENT_EPISODE_SLOTS, Reward, View, ViewedWorlds, usual_action
from .base import RENDER_METADATA, WorldsAdapter
from .lock_step import Infos, LockStepVectorEnv
from .settings import VIEW_SETTINGS, check_options


class EdgeOffloadClientEnv(WorldsAdapter, gym.Env[np.ndarray, Any]):
    """One client of a full world, drawn at each reset. The others play the neutral action.

    Any single-agent learner runs on it, and `evaluate` lets the result drive all clients.

    ## Action
    "price": one number in [-1, 1] for how hard to work, where 0 is a good fixed price.
    "two-prices" adds one for the radio alone. "direct" is frequency, power and a score for each of
    the three best links, and "raw" the client's slice of the plain action. "discrete" picks a place
    and a price level. With whole tasks, "discrete" is the default and places the new task.

    ## Observation
    "features": 19 ratios that mean the same in every scenario. "raw": the client's slice of the
    plain observation.

    ## Reward
    "shaped", "own" (-100 times its cost), "team" (the plain reward), or a function of a
    `SlotRecord`. `info` holds the client's `cost`, `power` (W) and `queue` (bits).

    ## Start and end
    Queues start empty. An episode never terminates; `gym.make` truncates it after 100 slots. No
    seed gives the luck that `evaluate` scores on.

    ## Arguments
    `observation`, `action` and `reward`, and those of `EdgeOffloadEnv`.
    """

    metadata = RENDER_METADATA
    _settings = WorldsAdapter._settings | VIEW_SETTINGS

    def __init__(
        self,
        scenario: Any = None,
        *,
        observation: str = "features",
        action: str | None = None,
        reward: Reward = "shaped",
        render_mode: str | None = None,
        **fields: Any,
    ) -> None:
        scenario = make_scenario(scenario, **fields)
        view = View(observation, usual_action(scenario) if action is None else action)
        self._viewed = ViewedWorlds(scenario, view, 1, reward, scored_luck=False)
        self._adapt(self._viewed.worlds, render_mode)
        self.observation_space = self._viewed.interface.observation_space
        self.action_space = self._viewed.interface.action_space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        check_options(options)
        self._check_wrappers()
        observation = self._viewed.reset([self.np_random])[0]
        self._show_window()
        return observation, self._viewed.info_rows()[0]

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        observations, rewards = self._viewed.step([action])
        if self.worlds.slot == 1:
            self._check_wrappers()
        self._show_window()
        return observations[0], float(rewards[0]), False, False, self._viewed.info_rows()[0]

    @property
    def client(self) -> int:
        """Which of the world's clients the learner is in this episode."""
        return int(self._viewed.places()[1][0])

    def action_masks(self) -> np.ndarray:
        """(actions,) bool: which discrete actions the client can take now."""
        return self._viewed.masks()[0]


class EdgeOffloadClientVectorEnv(LockStepVectorEnv):
    """`num_envs` clients, filling one world after another, which all learn (parameter sharing).

    Clients left over in the last world play the neutral action. Other arguments are as in
    `EdgeOffloadClientEnv` and `EdgeOffloadVectorEnv`.
    """

    _kind = "clients"
    _settings = LockStepVectorEnv._settings | VIEW_SETTINGS

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Any = None,
        *,
        observation: str = "features",
        action: str | None = None,
        reward: Reward = "shaped",
        max_episode_steps: int | None = CLIENT_EPISODE_SLOTS,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        render_mode: str | None = None,
        **fields: Any,
    ) -> None:
        scenario = make_scenario(scenario, **fields)
        view = View(observation, usual_action(scenario) if action is None else action)
        self._viewed = viewed = ViewedWorlds(
            scenario, view, num_envs, reward, scored_luck=False, threads=threads
        )
        self._adapt(viewed.worlds, render_mode)
        spaces = viewed.interface.observation_space, viewed.interface.action_space
        self._set_up(viewed.rows, spaces, max_episode_steps, autoreset_mode)

    @property
    def client(self) -> np.ndarray:
        """(num_envs,) which of its world's clients each sub-environment is in this episode."""
        return self._viewed.places()[1]

    def action_masks(self) -> np.ndarray:
        """(num_envs, actions) bool: which discrete actions each client can take now."""
        return self._viewed.masks()

    def _start(self) -> tuple[np.ndarray, Infos]:
        return self._viewed.reset(self._generators), self._viewed.infos()

    def _advance(self, actions: Any) -> tuple[np.ndarray, np.ndarray, Infos]:
        return *self._viewed.step(actions), self._viewed.infos()

    def _worlds_of_envs(self) -> np.ndarray:
        return self._viewed.places()[0]
