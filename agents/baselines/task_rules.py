"""Plain rules for placing whole tasks."""

from typing import Any

import numpy as np

from edge_offload_env.views import soonest, weigh_places

from ..agent import TASK_PHYSICS, ScenarioAgent
from .chance import Chance


class AllLocal(ScenarioAgent):
    """Computes every task on its device."""

    models, relies_on = ("tasks",), ()

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        return np.zeros((*observation.shape[:-1], self.codec.num_clients), np.int64)


class RandomPlace(ScenarioAgent):
    """Takes the device or any of its links with equal chance, even when `deterministic`."""

    models, relies_on = ("tasks",), ()
    _read_once = ScenarioAgent._read_once | {"seed"}

    def __init__(self, env: Any, seed: int = 0) -> None:
        super().__init__(env)
        self._chance = Chance(seed)

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        seen = observation.reshape(-1, self.codec.num_clients, len(self.codec.client_high))
        delays = weigh_places(seen.reshape(-1, seen.shape[2]), self.codec.constants).delay
        places = np.isfinite(delays).sum(axis=1)
        return (self._chance.draw(seen, episode_start).ravel() * places).astype(np.int64)


class SoonestFinish(ScenarioAgent):
    """Puts each task where it can expect to finish first. Clients choose in turn."""

    models, relies_on = ("tasks",), TASK_PHYSICS

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        rows = observation.reshape(-1, len(self.codec.client_high))
        return soonest(weigh_places(rows, self.codec.constants), self.codec.num_clients)
