"""Stable-Baselines3's `VecEnv` over batches of worlds."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv

from edge_offload_env import InputError
from edge_offload_env.adapters import FixedSettings, check_options
from edge_offload_env.simulation import EPISODE_SLOTS, METRICS, Worlds, as_rows
from edge_offload_env.utils import MAX_SLOTS, check_count
from edge_offload_env.views import Interface, WholeWorld


class WorldsVecEnv(FixedSettings, VecEnv):
    """One sub-environment for each row of each interface, with its number of worlds.

    All are truncated together, and reset within that step. World i is seeded with seed + i.
    """

    render_mode = None

    def __init__(
        self, interfaces: dict[Interface, int], episode_slots: int = EPISODE_SLOTS
    ) -> None:
        self.episode_slots = check_count("episode_slots", episode_slots, MAX_SLOTS)
        self._parts = [(each, Worlds(each.codec.scenario, n)) for each, n in interfaces.items()]
        self._ends = np.cumsum([each.rows_per_world * n for each, n in interfaces.items()]).tolist()
        first = self._parts[0][0]
        self.scenario, self._whole_worlds = first.codec.scenario, isinstance(first, WholeWorld)
        super().__init__(self._ends[-1], first.observation_space, first.action_space)
        self._settings = self._settings | {"render_mode", "team_share", "per_client", "worlds"}
        self.seed()

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
            raise InputError(f"seed must be a whole number from 0 up, not {seed!r}.")
        count = sum(worlds.count for _, worlds in self._parts)
        seeds = [None if seed is None else seed + world for world in range(count)]
        self._generators = [np.random.default_rng(each) for each in seeds]
        return seeds

    def set_options(self, options: list[dict[str, Any]] | dict[str, Any] | None = None) -> None:
        for each in options if isinstance(options, list) else [options]:
            check_options(each)

    def reset(self) -> np.ndarray:
        self._check_wrappers()
        generators = iter(self._generators)
        return self._read(
            [
                worlds.reset([next(generators) for _ in range(worlds.count)])
                for _, worlds in self._parts
            ]
        )

    def _read(self, observations: list[np.ndarray]) -> np.ndarray:
        parts = zip(self._parts, observations, strict=True)
        inputs, self._contexts = zip(*(each.read(seen) for (each, _), seen in parts), strict=True)
        return np.concatenate(inputs)

    def step_async(self, actions: np.ndarray) -> None:
        assert self.action_space.shape is not None
        self._outputs = as_rows("action", actions, self.action_space.shape[0], self.num_envs)

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        if self._parts[0][1].slot < 0:
            raise InputError("Call reset() before step().")
        observations, rewards = [], np.empty(self.num_envs, np.float32)
        infos: list[dict[str, Any]] = []
        start = 0
        parts = zip(self._parts, self._contexts, self._ends, strict=True)
        for (interface, worlds), context, end in parts:
            observation, metrics = worlds.step(interface.act(context, self._outputs[start:end]))
            observations.append(observation)
            rewards[start:end] = interface.reward(context, worlds, metrics)
            if self._whole_worlds:
                infos += [dict(zip(METRICS, row, strict=True)) for row in metrics[1:].T.tolist()]
            else:
                infos += [{} for _ in range(end - start)]
            start = end
        inputs = self._read(observations)
        over = self._parts[0][1].slot >= self.episode_slots
        if over:
            for info, last in zip(infos, inputs, strict=True):
                info.update({"terminal_observation": last, "TimeLimit.truncated": True})
            inputs = self.reset()
        return inputs, rewards, np.full(self.num_envs, over), infos

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise InputError("The worlds share one frozen scenario. Make a new environment instead.")

    def env_method(
        self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any
    ) -> list[Any]:
        raise InputError("The worlds run as one batch, and have no methods of their own.")

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
