"""Worlds behind a view: what every adapter of the client view, and our own training, runs on."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from ..scenario import Scenario
from ..simulation import Worlds
from ..simulation.kernels.bits.clients import REWARD
from ..utils import MAX_WORLDS, InputError, check_count, unknown_name
from .interfaces import ClientInterface, make_interface
from .rewards import REWARDS, Reward, users_rewards
from .view import PLAIN, RAW, View

CLIENT_EPISODE_SLOTS = 100  # short, so that a learner meets many clients
FIRST_TRAINING_SEED = 2**31  # results are reported on seeds far below


class ViewedWorlds:
    """`rows` learners: whole worlds in the plain view, and otherwise clients, world by world.

    If they do not fill the last world, each episode draws which of its clients they are. The
    others there play the neutral action.

    Args:
        reward: "shaped", "own", "team", or a function of a `SlotRecord`.
        team_share: How much of its world's mean reward is blended into a client's, 0 to 1.
        scored_luck: Give seed s the fading and arrivals that `evaluate` has on it. By default
            only the raw views with an unshaped reward do, which are the plain environment cut up.
    """

    def __init__(
        self,
        scenario: Scenario,
        view: View,
        rows: int,
        reward: Reward = "own",
        *,
        team_share: float = 0.0,
        scored_luck: bool | None = None,
        threads: int = 1,
    ) -> None:
        if not callable(reward) and (not isinstance(reward, str) or reward not in REWARDS):
            error = unknown_name("reward", reward, REWARDS)
            raise InputError(f"{error} A function of the slot's record works too.")
        if not isinstance(team_share, float | int | np.number) or not 0 <= team_share <= 1:
            raise InputError(f"team_share must be a number from 0 to 1, not {team_share!r}.")
        if team_share and reward == "team":
            raise InputError('reward="team" is a team_share of 1. Give only one of the two.')
        self.interface = interface = make_interface(scenario, view)
        self.rows = check_count("num_envs", rows, MAX_WORLDS * interface.rows_per_world)
        self.worlds = Worlds(scenario, -(-rows // interface.rows_per_world), threads)
        self._reward, self._team_share = reward, 1.0 if reward == "team" else team_share
        self._shaping = None
        if reward == "shaped" and isinstance(interface, ClientInterface):
            self._shaping = interface.shaping(self.worlds)
        is_plain = view in (PLAIN, RAW) and reward in ("own", "team")
        self._scored_luck = is_plain if scored_luck is None else scored_luck
        self._acting: np.ndarray | None = None

    def reset(self, generators: Sequence[np.random.Generator]) -> np.ndarray:
        """Start an episode with a generator for each world. Return the learners' observations."""
        seeds: Sequence[Any] = generators
        if not self._scored_luck:
            seeds = [FIRST_TRAINING_SEED + int(each.integers(2**62)) for each in generators]
        self.observations = self.worlds.reset(seeds)
        each = self.interface.rows_per_world
        if left_over := self.rows % each:
            drawn = np.sort(generators[-1].choice(each, left_over, replace=False))
            self._acting = np.append(
                np.arange(self.rows - left_over), self.rows - left_over + drawn
            )
        self._reading = self.interface.read(self.observations)
        return self._select(self._reading.rows).copy()

    def step(self, outputs: Any) -> tuple[np.ndarray, np.ndarray]:
        """Run a slot. Return the learners' observations and rewards."""
        if self.worlds.slot < 0:
            raise InputError("Call reset() before step().")
        before = self._reading
        actions, memory = self.interface.act(
            before, self.interface.check(outputs, self.rows), self._acting
        )
        self.observations, _ = self.worlds.advance(actions)
        self._reading = self.interface.read(self.observations, memory)
        return self._select(self._reading.rows).copy(), self._select(
            self._rewards(before).reshape(-1)
        )

    def infos(self) -> dict[str, np.ndarray]:
        """Each learner's figures for the slot just run, zeros after a reset, and its next mask."""
        infos = {key: self._select(each) for key, each in self.interface.infos(self.worlds).items()}
        if isinstance(self.interface.action_space, gym.spaces.Discrete):
            infos["action_mask"] = self.masks().view(np.int8)  # as `Discrete.sample` takes it
        return infos

    def info_rows(self) -> list[dict[str, Any]]:
        """`infos`, with a dict for each learner."""
        infos = self.infos()
        return [dict(zip(infos, row, strict=True)) for row in zip(*infos.values(), strict=True)]

    def masks(self) -> np.ndarray:
        """(rows, actions) bool: which discrete actions each learner can take."""
        if self.worlds.slot < 0:
            raise InputError("There is no mask yet. Call reset() first.")
        if self.interface.view == PLAIN:
            return self.worlds.action_masks().reshape(self.rows, -1)
        if (masks := self._reading.masks) is None:
            raise InputError('Only a discrete action has masks, such as action="discrete".')
        return self._select(masks)

    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """Each learner's world, and its client in that world."""
        rows = np.arange(self.rows) if self._acting is None else self._acting
        return np.divmod(rows, self.interface.rows_per_world)

    def _select(self, values: np.ndarray) -> np.ndarray:
        return values if self._acting is None else values[self._acting]

    def _rewards(self, before: Any) -> np.ndarray:
        scale: np.ndarray | float = 1.0
        if self.interface.view == PLAIN:
            return self.worlds.metrics[REWARD]
        if callable(self._reward):
            rewards = users_rewards(self._reward, self.interface.record(self.worlds))
        elif self._shaping is not None:
            rewards, scale = self._shaping(before, self.observations)
        else:
            rewards = self.interface.own_rewards(self.worlds)
        if share := self._team_share:
            rewards = (1 - share) * rewards + share * rewards.mean(axis=1, keepdims=True)
        return rewards / scale
