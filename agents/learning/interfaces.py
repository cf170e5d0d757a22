"""The ways in which a network can meet a scenario: its inputs, its outputs and its reward."""

from typing import Any, Protocol

import gymnasium as gym
import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.adapters.clients import ClientView
from edge_offload_env.kernels.clients import REWARD, REWARD_SCALE
from edge_offload_env.kernels.codec import SCORES
from edge_offload_env.spaces import Codec
from edge_offload_env.worlds import Worlds, constants_of

from ..scripted.closed_forms import act_at_prices
from .features import NUM_FEATURES, RANKED_LINKS, Description, describe

OUTPUTS = {"price": 1, "two-prices": 2, "direct": SCORES + RANKED_LINKS}  # for each client

# An output of 0 asks for the balance price only at a backlog of 7 loads: stable, but slow.
_BACKLOG_AT_BALANCE = 8.0
_PRICE_RANGE = 4.0  # an output of 1 multiplies the price by e to this power
_EDGE_BACKLOG_ALLOWED = 30.0  # loads by which H may pass Q before the radio's price is 0


class Interface(Protocol):
    """A network sees one row for each world, or one for each client."""

    codec: Codec
    observation_space: gym.spaces.Box
    action_space: gym.spaces.Box
    rows_per_world: int

    def read(self, observations: np.ndarray) -> tuple[np.ndarray, Any]:
        """The network's input rows for (W, flat size) observations, and a context for below."""

    def act(self, context: Any, outputs: np.ndarray) -> np.ndarray:
        """The (W, flat size) actions for the network's output rows."""

    def reward(self, context: Any, worlds: Worlds, metrics: np.ndarray) -> np.ndarray:
        """Each row's reward for the slot just run."""


class WholeWorld:
    """The plain environment: one flat network for all clients."""

    rows_per_world = 1

    def __init__(self, scenario: Scenario) -> None:
        self.codec = Codec(scenario)
        self.observation_space = self.codec.observation_space
        self.action_space = self.codec.action_space

    def read(self, observations: np.ndarray) -> tuple[np.ndarray, None]:
        return observations, None

    def act(self, context: None, outputs: np.ndarray) -> np.ndarray:
        return outputs

    def reward(self, context: None, worlds: Worlds, metrics: np.ndarray) -> np.ndarray:
        return metrics[REWARD]


class EachClient:
    """Each client's slice of the plain observation and action, with its own reward."""

    def __init__(self, scenario: Scenario, team_share: float = 0.0) -> None:
        self.codec, self.rows_per_world = Codec(scenario), scenario.num_clients
        self._view = ClientView(self.codec, team_share)
        self.observation_space = self._view.observation_space
        self.action_space = self._view.action_space

    def read(self, observations: np.ndarray) -> tuple[np.ndarray, Any]:
        return self._view.split(observations), None

    def act(self, context: Any, outputs: np.ndarray) -> np.ndarray:
        return self._view.join(outputs)

    def reward(self, context: Any, worlds: Worlds, metrics: np.ndarray) -> np.ndarray:
        return self._view.rewards(worlds)


class AnyClient(EachClient):
    """A client in terms that fit every scenario. `action` is a key of `OUTPUTS`."""

    def __init__(self, scenario: Scenario, action: str, team_share: float = 0.0) -> None:
        super().__init__(scenario, team_share)
        self.observation_space = gym.spaces.Box(-5.0, 5.0, (NUM_FEATURES,), np.float32)
        self.action_space = gym.spaces.Box(-1.0, 1.0, (OUTPUTS[action],), np.float32)
        self._action, self._constants = action, constants_of(scenario)
        self._loads = np.maximum(scenario.mean_arrivals(), 1e-3)

    def read(self, observations: np.ndarray) -> tuple[np.ndarray, Description]:
        by_client = observations.reshape(len(observations), self.rows_per_world, -1)
        description = describe(by_client, self._constants, self._loads)
        return description.features.reshape(-1, NUM_FEATURES), description

    def act(self, context: Description, outputs: np.ndarray) -> np.ndarray:
        outputs = outputs.reshape(*context.balance_price.shape, -1)
        choose = self._act_directly if self._action == "direct" else self._act_at_prices
        return self._view.join(choose(context, outputs))

    def _act_directly(self, context: Description, outputs: np.ndarray) -> np.ndarray:
        ranked = context.ranked_links
        place = np.where(ranked >= 0, outputs[..., SCORES:], -np.inf).argmax(axis=2, keepdims=True)
        link = np.take_along_axis(ranked, place, axis=2)
        scores = np.where(link == np.arange(self.codec.link_slots), 1.0, -1.0)
        return np.concatenate((outputs[..., :SCORES], scores), axis=2, dtype=np.float32)

    def _act_at_prices(self, context: Description, outputs: np.ndarray) -> np.ndarray:
        """As in OJTORA, prices grow with Q and the radio's falls with H, whatever the output."""
        seen, factors = context.seen, np.exp(_PRICE_RANGE * outputs)
        backlog = seen.local_queue / self._loads
        cpu_price = context.balance_price * (1.0 + backlog) / _BACKLOG_AT_BALANCE * factors[..., 0]
        room = 1.0 - seen.edge_queue / self._loads / (backlog + _EDGE_BACKLOG_ALLOWED)
        radio_price = cpu_price * room
        if self._action == "two-prices":
            radio_price *= factors[..., 1]
        return act_at_prices(seen, self._constants, cpu_price, radio_price, None, True)

    def reward(self, context: Description, worlds: Worlds, metrics: np.ndarray) -> np.ndarray:
        """The client's reward, plus the worth of the bits that it moved, over its usual cost.

        Every stable policy moves the same bits in the long run, so the credit favours none. It
        stops discounting from making delay look cheap, and takes noise out of the advantages.
        """
        data, constants = worlds.data, self._constants
        moved = np.minimum(data.local_bits + data.offloaded_bits, context.seen.local_queue)
        worth = REWARD_SCALE * (1.0 - constants.beta) * context.balance_price
        usual = (worth + 0.1 * REWARD_SCALE * constants.beta) * self._loads
        rewards = self._view.rewards(worlds, extra=worth * (moved - self._loads))
        return rewards / (usual.reshape(-1) + abs(constants.capacity_weight))


def make_interface(
    scenario: Scenario, network: str, action: str, team_share: float = 0.0
) -> Interface:
    return WholeWorld(scenario) if network == "flat" else AnyClient(scenario, action, team_share)
