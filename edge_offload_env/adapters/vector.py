"""The native Gymnasium vector environment."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..scenario import make_scenario
from ..simulation import EPISODE_SLOTS, METRICS, Decision, State, Worlds, as_rows
from ..utils import InputError, limits, unknown_name
from .base import RENDER_METADATA, WorldsAdapter
from .settings import check_options


class EdgeOffloadVectorEnv(WorldsAdapter, VectorEnv):
    """`num_envs` worlds in one call. World i reset with seed s behaves as one with seed s + i.

    No episode ends early, so all worlds are truncated, and reset, together. `threads` spreads
    the worlds over cores and changes no result. Other arguments are as in `EdgeOffloadEnv`.
    """

    metadata = {**RENDER_METADATA, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Any = None,
        *,
        max_episode_steps: int | None = EPISODE_SLOTS,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        render_mode: str | None = None,
        **fields: Any,
    ) -> None:
        try:
            self._mode = AutoresetMode(autoreset_mode)
        except ValueError:
            modes = [mode.value for mode in AutoresetMode]
            raise unknown_name("autoreset_mode", autoreset_mode, modes) from None
        self._episode_slots = None  # -1 is Gymnasium's way to ask for no limit
        if max_episode_steps not in (None, -1):
            limit = limits.MAX_SLOTS
            self._episode_slots = limits.check_count("max_episode_steps", max_episode_steps, limit)
        self._adapt(Worlds(make_scenario(scenario, **fields), num_envs, threads), render_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self._mode}
        self.num_envs = self.worlds.count
        self.single_observation_space = self.worlds.codec.observation_space
        self.single_action_space = self.worlds.codec.action_space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._generators: list[Any] = [None] * self.num_envs

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        check_options(options, known=["reset_mask"])
        if not np.all((options or {}).get("reset_mask", True)):
            raise InputError("The worlds run in lock step: reset_mask must select all of them.")
        self._generators = [
            old if new is None and old else np_random(new)[0]
            for old, new in zip(self._generators, self._seeds(seed), strict=True)
        ]
        observation = self.worlds.reset(self._generators)
        if self.render_mode == "human":
            self._draw(0)
        return observation, {}

    def _seeds(self, seed: Any) -> list[int | None]:
        """A seed, or None, for each world."""
        if isinstance(seed, Integral):
            seeds: list[Any] = [int(seed) + world for world in range(self.num_envs)]
        else:
            seeds = list(seed) if np.iterable(seed) else [seed] * self.num_envs
        given = [each for each in seeds if each is not None]
        if not all(isinstance(each, Integral) and int(each) >= 0 for each in given):
            raise InputError(f"seed must be a whole number from 0 up, or a list, not {seed!r}.")
        if len(seeds) != self.num_envs:
            raise InputError(f"Got {len(seeds)} seeds for {self.num_envs} worlds. Give one each.")
        return [None if each is None else int(each) for each in seeds]

    def step(
        self, actions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        actions = as_rows("action", actions, self.worlds.codec.action_size, self.num_envs)
        terminated, truncated = np.zeros(self.num_envs, bool), np.zeros(self.num_envs, bool)
        if self.worlds.slot == self._episode_slots:
            if self._mode == AutoresetMode.DISABLED:
                raise InputError("The episode is over and auto-reset is disabled. Call reset().")
            return self.reset()[0], np.zeros(self.num_envs), terminated, truncated, {}

        observation, metrics = self.worlds.advance(actions)
        if self.worlds.slot == 1:
            self._check_wrappers()
        info: dict[str, Any] = {}
        present = np.ones((len(METRICS), self.num_envs), bool)
        for row, name in enumerate(METRICS):
            info[name], info["_" + name] = metrics[row + 1], present[row]
        if self.render_mode == "human":
            self._draw(0)
        if self.worlds.slot == self._episode_slots:
            truncated[:] = True
            if self._mode == AutoresetMode.SAME_STEP:
                final = np.fromiter(observation, dtype=object, count=self.num_envs)
                info = {"final_obs": final, "final_info": info}
                info.update(_final_obs=truncated.copy(), _final_info=truncated.copy())
                observation = self.reset()[0]
        return observation, metrics[0], terminated, truncated, info

    @property
    def state(self) -> State:
        """A snapshot of every world, in physical units."""
        return self.worlds.snapshot()

    def encode(self, decision: Decision) -> np.ndarray:
        """The actions that carry out a decision in every world."""
        return self.worlds.codec.encode(decision, (self.num_envs,))

    def decode(self, actions: np.ndarray) -> Decision:
        """What the actions would do in the present states."""
        actions = as_rows("action", actions, self.worlds.codec.action_size, self.num_envs)
        return self.worlds.codec.decode(actions, (self.state.server >= 0).sum(axis=-1))

    def render(self) -> Any:
        """A frame for each world."""
        if self.render_mode != "rgb_array":
            return None
        return tuple(self._draw(world) for world in range(self.num_envs))

    def close_extras(self, **kwargs: Any) -> None:
        self._close_viewer()
