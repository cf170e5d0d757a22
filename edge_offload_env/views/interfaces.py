"""A view on one scenario: a policy's inputs from observations, and actions from its outputs."""

from collections.abc import Callable, Collection
from typing import Any, ClassVar

import gymnasium as gym
import numpy as np

from ..scenario import Scenario
from ..simulation import Worlds, as_rows, codec_for
from ..utils import InputError, counted, unknown_name
from .view import PLAIN, View

OBSERVATIONS = ("features", "raw")

#: From the reading before the slot, and the observations after it, to (W, n) rewards and a scale.
Shaper = Callable[[Any, np.ndarray], tuple[np.ndarray, Any]]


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
    client_keys: tuple[str, ...] = ()  # of a client's `info`; each is data.client_KEY
    observation_space: gym.spaces.Box
    action_space: gym.Space[Any]

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.codec = scenario, codec_for(scenario)
        self.info_keys = self.client_keys or Worlds.of_model[scenario.model].info_keys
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
        if isinstance(space, gym.spaces.MultiDiscrete):
            return self.codec.check(outputs, rows)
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
        if self.client_keys:
            return {key: getattr(worlds.data, f"client_{key}").flatten() for key in self.info_keys}
        return dict(zip(self.info_keys, worlds.metrics[1:], strict=True))

    def record(self, worlds: Worlds) -> Any:
        """What each client did in the slot just run, for a user's reward function."""
        raise NotImplementedError

    def own_rewards(self, worlds: Worlds) -> np.ndarray:
        """(W, n) for the slot just run. A world's mean is the environment's reward."""
        raise NotImplementedError

    def shaping(self, worlds: Worlds) -> Shaper:
        raise NotImplementedError

    def could_have_given(self, rows: np.ndarray) -> bool:
        """Whether `rows` look like this view's observations, and not like normalised ones."""
        return bool((rows >= 0).all())

    def _observation_space(self) -> gym.spaces.Box:
        return self.codec.observation_space

    def _action_space(self) -> gym.Space[Any]:
        return self.codec.action_space


class ClientInterface(Interface):
    """One row for each client of each world. Each model has a subclass."""

    of_model: ClassVar[dict[str, type["ClientInterface"]]] = {}
    action_names: ClassVar[Collection[str]]
    usual_action: ClassVar[str]

    def __init_subclass__(cls, model: str) -> None:
        ClientInterface.of_model[model] = cls

    def __init__(self, scenario: Scenario, view: View) -> None:
        for kind, known in (("observation", OBSERVATIONS), ("action", self.action_names)):
            if not isinstance(name := getattr(view, kind), str) or name not in known:
                error = unknown_name(kind, name, known)
                raise InputError(f"{error} These are the views of model={scenario.model!r}.")
        self.view, self.rows_per_world = view, scenario.num_clients
        super().__init__(scenario)


def usual_action(scenario: Scenario) -> str:
    """The client view's action, unless another is asked for."""
    return ClientInterface.of_model[scenario.model].usual_action


def make_interface(scenario: Scenario, view: View) -> Interface:
    if view.observation == view.action == "plain":
        return Interface(scenario)
    return ClientInterface.of_model[scenario.model](scenario, view)
