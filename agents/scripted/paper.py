"""The paper's three policies. They differ only in how a client picks its link."""

from numbers import Real
from typing import Any

import numpy as np

from edge_offload_env import InputError
from edge_offload_env.kernels.compile import SameTypes
from edge_offload_env.spaces import Codec, as_rows, scenario_of
from edge_offload_env.worlds import constants_of

from .closed_forms import act_by_lyapunov

PAPER_V = 1e9


def _is_weight(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 1e-30 <= float(value) <= 1e30


class Ojtora:
    """The Lyapunov controller: each client takes the link with the best drift plus penalty.

    A larger `V` trades longer queues for less power; an array gives one for each world of a batch.
    `trim` cuts frequency and power to what the queue needs. `seed` is for `Random` alone.
    """

    def __init__(self, env: Any, V: Any = PAPER_V, trim: bool = False, seed: int = 0) -> None:
        weights = np.array(V, dtype=object).reshape(-1)
        if not len(weights) or not all(map(_is_weight, weights)):
            raise InputError(f"V must be a number from 1e-30 to 1e30, such as 1e9, not {V!r}.")
        if not isinstance(trim, bool):
            raise InputError(f"trim must be true or false, not {trim!r}.")
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed must be a whole number from 0 up, not {seed!r}.")
        self.scenario, self.V, self.trim = scenario_of(env), V, trim
        self._weights = weights.astype(np.float64)
        self._codec, self._constants = Codec(self.scenario), constants_of(self.scenario)
        self._act = SameTypes(act_by_lyapunov)
        # Spawned, so that it shares no numbers with an environment that has the same seed.
        self._rng = np.random.default_rng(seed).spawn(1)[0]

    def _pick_links(self, shape: tuple[int, ...]) -> np.ndarray | None:
        """Where among its real links each client's choice lies, in [0, 1); None for the best."""
        return None

    def predict(
        self,
        observation: np.ndarray,
        state: Any = None,
        episode_start: np.ndarray | None = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, None]:
        codec = self._codec
        observation = as_rows("observation", observation, codec.observation_size)
        by_client = observation.reshape(-1, codec.num_clients, len(codec.client_high))
        pick = self._pick_links(by_client.shape[:2])
        actions = self._act(by_client, self._constants, self._weights, pick, self.trim)
        return (actions if observation.ndim == 1 else actions.reshape(len(by_client), -1)), None


class Greedy(Ojtora):
    """Each client takes its nearest server."""

    def _pick_links(self, shape: tuple[int, ...]) -> np.ndarray:
        return np.zeros(shape)


class Random(Ojtora):
    """Each client takes any of its links with equal chance, even when `deterministic`."""

    def _pick_links(self, shape: tuple[int, ...]) -> np.ndarray:
        return self._rng.random(shape)
