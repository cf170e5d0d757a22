"""Stable-Baselines3's `VecEnv` over batches of worlds."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv

from edge_offload_env.adapters import VIEW_SETTINGS, WorldsAdapter, check_options
from edge_offload_env.simulation import EPISODE_SLOTS
from edge_offload_env.utils import MAX_SLOTS, InputError, check_count
from edge_offload_env.views import ViewedWorlds


class WorldsVecEnv(WorldsAdapter, VecEnv):
    """One sub-environment for each row of each part.

    All are truncated together, and reset within that step. World i is seeded with seed + i.
    """

    _settings = WorldsAdapter._settings | VIEW_SETTINGS | {"team_share", "per_client"}

    def __init__(
        self,
        parts: Sequence[ViewedWorlds],
        episode_slots: int = EPISODE_SLOTS,
        render_mode: str | None = None,
        infos: bool = True,
    ) -> None:
        self.episode_slots = check_count("episode_slots", episode_slots, MAX_SLOTS)
        self._parts, self._infos, self.metadata = parts, infos, {"render_fps": 10}
        self._ends = np.cumsum([part.rows for part in parts])
        self._adapt(parts[0].worlds, render_mode)
        interface, metadata = parts[0].interface, self.metadata
        super().__init__(int(self._ends[-1]), interface.observation_space, interface.action_space)
        self.metadata = metadata
        self.seed()

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
            raise InputError(f"seed must be a whole number from 0 up, not {seed!r}.")
        count = sum(part.worlds.count for part in self._parts)
        seeds = [None if seed is None else seed + world for world in range(count)]
        self._generators = [np.random.default_rng(each) for each in seeds]
        return seeds

    def set_options(self, options: list[dict[str, Any]] | dict[str, Any] | None = None) -> None:
        for each in options if isinstance(options, list) else [options]:
            check_options(each)

    def reset(self) -> np.ndarray:
        self._check_wrappers()
        generators = iter(self._generators)
        rows = [
            part.reset([next(generators) for _ in range(part.worlds.count)]) for part in self._parts
        ]
        self._show_window()
        return np.concatenate(rows)

    def step_async(self, actions: np.ndarray) -> None:
        self._outputs = self._parts[0].interface.check(actions, self.num_envs)

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        outputs = np.split(self._outputs, self._ends[:-1])
        results = [part.step(own) for part, own in zip(self._parts, outputs, strict=True)]
        inputs, rewards = (np.concatenate(each) for each in zip(*results, strict=True))
        infos: list[dict[str, Any]] = []
        for part in self._parts:
            infos += part.info_rows() if self._infos else [{} for _ in range(part.rows)]
        self._show_window()
        over = self.worlds.slot >= self.episode_slots
        if over:
            for info, last in zip(infos, inputs, strict=True):
                info.update({"terminal_observation": last, "TimeLimit.truncated": True})
            inputs = self.reset()
        return inputs, rewards.astype(np.float32), np.full(self.num_envs, over), infos

    def action_masks(self) -> np.ndarray:
        """(num_envs, actions) bool: which discrete actions each client can take now."""
        return np.concatenate([part.masks() for part in self._parts])

    def get_images(self) -> Sequence[np.ndarray | None]:
        """A frame for each world, which `render` tiles."""
        return [self._draw(world) for world in range(self.worlds.count)]

    def render(self, mode: str | None = None) -> Any:
        return VecEnv.render(self, mode) if self.render_mode == "rgb_array" else None

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise InputError("The worlds share one frozen scenario. Make a new environment instead.")

    def env_method(
        self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any
    ) -> list[Any]:
        if method_name != "action_masks":
            raise InputError("The worlds run as one batch. Their one method is action_masks.")
        return list(self.action_masks()[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def _shown(self, batch: Any) -> Any:
        return batch
