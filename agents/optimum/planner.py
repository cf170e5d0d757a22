"""The agent `planner`."""

from functools import lru_cache
from typing import Any

import numpy as np

from edge_offload_env import Decision, Scenario
from edge_offload_env.utils import code_digest

from ..agent import PHYSICS, ScenarioAgent
from ..evaluation.trials import cheapest_settled, run_trials
from .agent import OptimalAgent
from .exact.long_run import is_exact
from .prices.acting import Manner, Recalled, plan_slot
from .prices.fitting import pricing_for

_HASTES = (1.0, 1.1, 1.2)
_TRIAL_SLOTS = 600


class Planner(ScenarioAgent):
    """The best policy that we know how to compute. It uses past and present observations only.

    Where the optimum is exact for one fixed layout, it is the optimal policy.
    """

    relies_on = (*PHYSICS, "arrival_max", "mean_load")

    def _bind(self, scenario: Scenario) -> None:
        super()._bind(scenario)
        self._policy: ScenarioAgent
        if scenario.fixed_links and is_exact(scenario):
            self._policy = OptimalAgent(scenario)
        else:
            code = map(code_digest, scenario.plugins.values())
            self._policy = PricePlanner(scenario, _best_manner(scenario, *code))

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        return self._policy._actions_for(observation, episode_start)


class PricePlanner(ScenarioAgent):
    """Follows the scenario's price curves."""

    def __init__(self, env: Any, manner: Manner) -> None:
        super().__init__(env)
        self._pricing, self._manner = pricing_for(self.scenario), manner
        self._memory = np.zeros((3, 0, self.scenario.num_clients))

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        state = self.codec.read(observation.reshape(-1, observation.shape[-1]))
        if self._memory.shape[1] != len(state.gain):
            self._memory = np.zeros((3, *state.local_queue.shape))
        # An episode starts empty, so a plain loop needs no `episode_start`.
        self._memory[:, ~(state.local_queue + state.edge_queue).any(axis=1)] = 0.0
        left, sent, earlier = self._memory
        arrived = np.maximum(state.local_queue - left, 0.0)
        past = Recalled(arrived, earlier, np.maximum(state.edge_queue - sent, 0.0))
        moves = plan_slot(self._pricing, self._manner, state, past)
        left = np.maximum(state.local_queue - moves.local - moves.sent, 0.0)
        self._memory = np.array([left, moves.sent, arrived])
        frequency = moves.local * self._pricing.clients.devices["hertz_per_bit"]
        return self.codec.encode(Decision(frequency, moves.power, moves.link), (len(left),))


@lru_cache(maxsize=64)
def _best_manner(scenario: Scenario, *plugin_code: str) -> Manner:
    """`plugin_code` only keeps the cache from outliving an edit."""
    hastes = _HASTES if scenario.spectrum == "shared" else _HASTES[:1]
    clearings = (False, True) if pricing_for(scenario).tolls.cycles.any() else (False,)
    options = np.array([(haste, clearing) for haste in hastes for clearing in clearings])

    def manner_at(indices: Any) -> Manner:
        haste, clearing = options[np.asarray(indices, int)].T
        return Manner(haste, clearing > 0)

    def make(indices: np.ndarray) -> PricePlanner:
        return PricePlanner(scenario, manner_at(indices))

    if len(options) == 1:
        return manner_at(0)
    trials = run_trials(scenario, make, list(range(len(options))), _TRIAL_SLOTS)
    return manner_at(cheapest_settled(trials))
