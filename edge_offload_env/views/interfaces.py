"""A view on one scenario: a policy's inputs from observations, and actions from its outputs."""

from functools import cached_property
from typing import Any

import gymnasium as gym
import numpy as np

from ..scenario import Scenario
from ..simulation import METRICS, Codec, Worlds, as_rows, constants_of
from ..utils import InputError, counted, unknown_name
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
from .view import PLAIN, View

OBSERVATIONS = ("features", "raw")


class Reading:
    """One slot's observations of W worlds, as a policy sees them."""

    def __init__(self, rows: np.ndarray) -> None:
        self.rows = rows  # the policy's inputs

    @property
    def masks(self) -> np.ndarray | None:
        """(rows, actions) bool, where the action is discrete."""
        return None


class Interface:
    """The plain environment, with one row for each world. Subclasses have one for each client.

    It keeps nothing of an episode: what a view remembers passes from `act` to the next `read`.
    """

    view, rows_per_world = PLAIN, 1
    info_keys: tuple[str, ...] = METRICS
    observation_space: gym.spaces.Box
    action_space: gym.Space[Any]

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.codec = scenario, Codec(scenario)
        self.observation_space = self.view.mark(self._observation_space(), scenario)
        self.action_space = self.view.mark(self._action_space(), scenario)

    def read(self, observations: np.ndarray, memory: np.ndarray | None = None) -> Reading:
        """For (W, flat size) observations. A world's row of `memory` is 0 at an episode's start."""
        return Reading(observations)

    def act(
        self, reading: Any, outputs: np.ndarray, acting: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The (W, flat size) actions for checked outputs, and the memory for the next slot.

        If the outputs are for the rows `acting` only, all others play the neutral action.
        """
        return outputs, None

    def check(self, outputs: Any, rows: int) -> np.ndarray:
        """`outputs` as an array of `rows` actions, or an error that says what is wrong."""
        space = self.action_space
        if not isinstance(space, gym.spaces.Discrete):
            return np.clip(as_rows("action", outputs, (space.shape or (1,))[0], rows), -1.0, 1.0)
        chosen = np.asarray(outputs)
        if chosen.shape not in ((rows,), (rows, 1)) or chosen.dtype.kind not in "iuf":
            raise InputError(
                f"The action must be {counted(rows, 'whole number')}, not {outputs!r:.80}."
            )
        if (wrong := ~((chosen >= 0) & (chosen < space.n) & (chosen == np.floor(chosen)))).any():
            raise InputError(f"The action {chosen[wrong][0]} is not one of 0 to {space.n - 1}.")
        return chosen.reshape(rows).astype(np.int64)

    def infos(self, worlds: Worlds) -> dict[str, np.ndarray]:
        """Each row's figures for the slot that `worlds` have just run, or zeros after a reset."""
        return dict(zip(METRICS, worlds.metrics[1:], strict=True))

    def could_have_given(self, rows: np.ndarray) -> bool:
        """Whether `rows` look like this view's observations, and not like normalised ones."""
        return bool((rows >= 0).all())

    def _observation_space(self) -> gym.spaces.Box:
        return self.codec.observation_space

    def _action_space(self) -> gym.Space[Any]:
        return self.codec.action_space


class ClientReading(Reading):
    """The description is worked out on first use, since raw views can do without it."""

    def __init__(self, interface: "ClientInterface", slices: np.ndarray, memory: Any) -> None:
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


class ClientInterface(Interface):
    """One row for each client of each world."""

    info_keys = ("cost", "power", "queue")

    def __init__(self, scenario: Scenario, view: View) -> None:
        for kind, known in (("observation", OBSERVATIONS), ("action", actions.ACTIONS)):
            if not isinstance(name := getattr(view, kind), str) or name not in known:
                raise unknown_name(kind, name, known)
        self.view, self.rows_per_world = view, scenario.num_clients
        super().__init__(scenario)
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

    def infos(self, worlds: Worlds) -> dict[str, np.ndarray]:
        data = worlds.data
        figures = data.client_cost, data.client_power, data.client_queue
        return {key: each.flatten() for key, each in zip(self.info_keys, figures, strict=True)}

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


def make_interface(scenario: Scenario, view: View) -> Interface:
    return (
        Interface(scenario)
        if view.observation == view.action == "plain"
        else ClientInterface(scenario, view)
    )
