"""The client view of divisible bits."""

from functools import cached_property, partial
from typing import Any

import gymnasium as gym
import numpy as np

from ..scenario import Scenario
from ..simulation import Worlds, constants_of
from . import actions
from .closed_forms import Choice, as_actions, bits_left, see
from .features import (
    FEATURE_BOUND,
    NUM_FEATURES,
    Description,
    Surroundings,
    are_features,
    describe,
    same_links,
    survey,
)
from .interfaces import ClientInterface, Reading, Shaper
from .rewards import SlotRecord, own_rewards
from .shaping import Shaping
from .view import View


class ClientReading(Reading):
    """The description is worked out on first use, since raw views can do without it."""

    def __init__(self, interface: "BitInterface", slices: np.ndarray, memory: Any) -> None:
        self._interface, self._slices, self._memory = interface, slices, memory
        super().__init__(
            slices if interface.view.observation == "raw" else self.description.features
        )

    @cached_property
    def description(self) -> Description:
        return self._interface.describe(self._slices, self._memory)

    @property
    def masks(self) -> np.ndarray | None:
        discrete = self._interface.view.action == "discrete"
        return actions.action_masks(self.description) if discrete else None


class BitInterface(ClientInterface, model="bits"):
    client_keys = ("cost", "power", "queue")
    action_names, usual_action = actions.ACTIONS, "price"

    def __init__(self, scenario: Scenario, view: View) -> None:
        super().__init__(scenario, view)
        self.loads = np.maximum(scenario.mean_arrivals(), 1e-3)
        self._constants = constants_of(scenario)
        self._around: Surroundings | None = None  # only saves time

    def read(self, observations: np.ndarray, memory: np.ndarray | None = None) -> ClientReading:
        return ClientReading(self, observations.reshape(-1, len(self.codec.client_high)), memory)

    def describe(self, slices: np.ndarray, left: np.ndarray | None) -> Description:
        """`left` (W, n) is the memory: the bits that the slot before left in the local queues."""
        seen, around = see(slices.reshape(-1, self.rows_per_world, slices.shape[1])), self._around
        if around is None or not same_links(around.source, slices):
            self._around = around = survey(slices, seen, self._constants, self.loads)
        left = np.zeros_like(seen.local_queue) if left is None else left
        return describe(
            seen, around, self._constants, self.loads, left, NUM_FEATURES[self.view.version]
        )

    def act(
        self, reading: ClientReading, outputs: np.ndarray, acting: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        remembers = self.view.observation == "features" and self.view.version > 1
        if self.view.action == "raw" and acting is None and not remembers:
            return outputs.reshape(-1, self.codec.action_size), None
        description, slots = reading.description, self.codec.link_slots
        if acting is not None:
            given, outputs = (
                outputs,
                np.zeros((len(reading.rows), *outputs.shape[1:]), outputs.dtype),
            )
            outputs[acting] = given
        if self.view.action in ("direct", "raw"):
            rows = (
                outputs
                if self.view.action == "raw"
                else actions.rank_to_slots(description, outputs, slots)
            )
            if acting is not None:
                neutral = self._choose(description, np.zeros((len(rows), 1), np.float32))
                given, rows = (
                    rows[acting],
                    as_actions(neutral, self._constants, slots).reshape(rows.shape),
                )
                rows[acting] = given
            flat = rows.reshape(-1, self.codec.action_size)
            links = np.diff(description.seen.first_link).reshape(len(flat), -1)
            choice = Choice(**vars(self.codec.decode(flat, links)))
            return flat, bits_left(description.seen, self._constants, choice) if remembers else None
        choice = self._choose(description, outputs)
        left = bits_left(description.seen, self._constants, choice) if remembers else None
        return as_actions(choice, self._constants, slots).reshape(-1, self.codec.action_size), left

    def record(self, worlds: Worlds) -> SlotRecord:
        return SlotRecord.of(worlds)

    def own_rewards(self, worlds: Worlds) -> np.ndarray:
        return own_rewards(worlds)

    def shaping(self, worlds: Worlds) -> Shaper:
        return partial(_shaped, Shaping(worlds, self.loads, self.view.version))

    def could_have_given(self, rows: np.ndarray) -> bool:
        return (
            super().could_have_given(rows) if self.view.observation == "raw" else are_features(rows)
        )

    def _choose(self, description: Description, outputs: np.ndarray) -> Choice:
        return actions.choose(description, self._constants, self.loads, outputs, self.view.version)

    def _observation_space(self) -> gym.spaces.Box:
        if self.view.observation == "raw":
            return gym.spaces.Box(0.0, self.codec.client_high, dtype=np.float32)
        shape = (NUM_FEATURES[self.view.version],)
        return gym.spaces.Box(-FEATURE_BOUND, FEATURE_BOUND, shape, np.float32)

    def _action_space(self) -> gym.Space[Any]:
        return actions.action_space(self.view.action, self.codec.link_slots)


def _shaped(
    shaping: Shaping, before: ClientReading, observations: np.ndarray
) -> tuple[np.ndarray, Any]:
    return shaping(before.description)
