"""The paper's three policies. They differ only in how a client picks its link."""

from numbers import Real
from typing import Any, Literal

import numpy as np

from edge_offload_env import InputError
from edge_offload_env.scenario import Scenario
from edge_offload_env.simulation import constants_of
from edge_offload_env.simulation.kernels import Constants, SameTypes, allocating_kernel
from edge_offload_env.utils import warn_ignored
from edge_offload_env.views import as_actions, choose_at_prices, see, trim_jointly

from ..agent import PHYSICS, ScenarioAgent
from .chance import Chance

PAPER_V = 1e9
Trim = bool | Literal["joint"]


_ANY_PRICE = 1e60  # with beta = 1 power is free


@allocating_kernel
def act_by_lyapunov(
    observation: np.ndarray,
    constants: Constants,
    link_slots: int,
    V: np.ndarray,
    pick: np.ndarray | None,
    trim: bool,
    jointly: bool | None,
) -> np.ndarray:
    """Flat actions at the prices that minimise drift plus V times cost. World w uses V[w]."""
    seen = see(observation)
    cpu_price, radio_price = np.empty(seen.local_queue.shape), np.empty(seen.local_queue.shape)
    for world in range(len(observation)):
        weight = V[world % len(V)]
        offset = weight * constants.alpha * constants.beta
        per_bit = _ANY_PRICE if constants.beta == 1.0 else 1.0 / (weight * (1.0 - constants.beta))
        lowest = _ANY_PRICE if constants.beta == 1.0 else 0.0
        for client in range(observation.shape[1]):
            pressure = seen.local_queue[world, client] + offset
            cpu_price[world, client] = max(pressure * per_bit, lowest)
            radio_price[world, client] = (pressure - seen.edge_queue[world, client]) * per_bit
    choice = choose_at_prices(seen, constants, cpu_price, radio_price, pick, trim)
    if jointly is not None:  # compiled away otherwise
        trim_jointly(seen, constants, choice)
    return as_actions(choice, constants, link_slots).reshape(-1)


def _is_weight(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 1e-30 <= float(value) <= 1e30


def check_trim(value: Any) -> None:
    if not isinstance(value, bool | np.bool) and not (isinstance(value, str) and value == "joint"):
        raise InputError(f"trim must be true or false, or joint, not {value!r}.")


class Ojtora(ScenarioAgent):
    """The Lyapunov controller: each client takes the link with the best drift plus penalty.

    A larger `V` trades longer queues for less power; an array gives one for each world of a batch.
    `trim` cuts frequency, then power, to what the queue needs; "joint" cuts both together, at the
    least power. Both options can be assigned later.
    """

    relies_on = PHYSICS
    _read_once = ScenarioAgent._read_once - {"V", "trim"}

    def __init__(self, env: Any, V: Any = PAPER_V, trim: Trim = False, seed: Any = None) -> None:
        super().__init__(env)
        self.V, self.trim = V, trim
        if seed is not None:
            self.seed = seed

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "V":
            weights = np.array(value, dtype=object).reshape(-1)
            if not len(weights) or not all(map(_is_weight, weights)):
                raise InputError(
                    f"V must be a number from 1e-30 to 1e30, such as 1e9, not {value!r}."
                )
            self._weights = weights.astype(np.float64)
            value = value if np.isscalar(value) else tuple(self._weights)  # no edit in place
        elif name == "trim":
            check_trim(value)
            self._kernel = SameTypes(act_by_lyapunov)  # "joint" has other types
        elif name == "seed":
            self._reseed(value)
        super().__setattr__(name, value)

    def _bind(self, scenario: Scenario) -> None:
        super()._bind(scenario)
        self._constants = constants_of(scenario)

    def _reseed(self, seed: Any) -> None:
        warn_ignored(
            f"The option seed of {type(self).__name__}",
            "It draws no random numbers. To meet other luck, choose the evaluation's seeds.",
        )

    def _pick_links(self, seen: np.ndarray, starting: np.ndarray | None) -> np.ndarray | None:
        """Where among its real links each choice lies, (W, n) in [0, 1); None for the best."""
        return None

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        seen = observation.reshape(-1, self.codec.num_clients, len(self.codec.client_high))
        if len(self._weights) > len(seen):
            warn_ignored(f"V beyond its first {len(seen)} values", "Give one for each world.")
        pick = self._pick_links(seen, episode_start)
        trims = (False, True) if isinstance(self.trim, str) else (self.trim, None)
        return self._kernel(
            seen, self._constants, self.codec.link_slots, self._weights, pick, *trims
        )


class Greedy(Ojtora):
    """Each client takes its nearest server."""

    def _pick_links(self, seen: np.ndarray, starting: np.ndarray | None) -> np.ndarray:
        return np.zeros(seen.shape[:2])


class Random(Ojtora):
    """Each client takes any of its links with equal chance, even when `deterministic`."""

    def __init__(self, env: Any, V: Any = PAPER_V, trim: Trim = False, seed: int = 0) -> None:
        super().__init__(env, V, trim)
        self.seed = seed

    def _reseed(self, seed: Any) -> None:
        self._chance = Chance(seed)

    def _pick_links(self, seen: np.ndarray, starting: np.ndarray | None) -> np.ndarray:
        return self._chance.draw(seen, starting)
