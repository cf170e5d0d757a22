"""The agent `planner`."""

import itertools
from typing import Any

import numpy as np

from edge_offload_env import Decision, Scenario

from ..agent import PHYSICS, ScenarioAgent
from ..evaluation.trials import cheapest_settled, kept_per_scenario, run_trials
from .agent import OptimalAgent
from .exact.long_run import is_exact
from .power import POWER_STEP
from .prices.acting import Manner, Recalled, plan_slot
from .prices.fitting import pricing_for

_HASTES = (1.0, 1.1, 1.2)
_CAUTIONS = ((1.5, 0.9), (4.0, 0.9), (0.3, 0.6), (0.3, 0.0))  # wariness and persistence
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
            self._policy = PricePlanner(scenario, _best_manner(scenario))

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        return self._policy._actions_for(observation, episode_start)


class PricePlanner(ScenarioAgent):
    """Follows the scenario's price curves."""

    def __init__(self, env: Any, manner: Manner) -> None:
        super().__init__(env)
        self._pricing, self._manner = pricing_for(self.scenario), manner
        self._memory = np.zeros((3, 0, self.scenario.num_clients))
        self.met_a_full_server = False

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        state = self.codec.read(observation.reshape(-1, observation.shape[-1]))
        if self._memory.shape[1] != len(state.gain):
            self._memory = np.zeros((3, *state.local_queue.shape))
        # An episode starts empty, so a plain loop needs no `episode_start`.
        self._memory[:, ~(state.local_queue + state.edge_queue).any(axis=1)] = 0.0
        left, sent, earlier = self._memory
        arrived = np.maximum(state.local_queue - left, 0.0)
        past = Recalled(arrived, earlier, np.maximum(state.edge_queue - sent, 0.0))
        self.met_a_full_server |= bool((past.unserved > 0.01 * self._pricing.clients.load).any())
        moves = plan_slot(self._pricing, self._manner, state, past)
        left = np.maximum(state.local_queue - moves.local - moves.sent, 0.0)
        self._memory = np.array([left, moves.sent, arrived])
        frequency = moves.local * self._pricing.clients.devices["hertz_per_bit"]
        power = moves.power + POWER_STEP * self.codec.max_power * (moves.power > 0)
        return self.codec.encode(Decision(frequency, power, moves.link), (len(left),))


@kept_per_scenario
def _best_manner(scenario: Scenario) -> Manner:
    slots = _TRIAL_SLOTS * (1 if scenario.arrivals in ("uniform", "poisson", "bursty") else 4)

    def best_of(options: list[Manner]) -> tuple[Manner, bool]:
        tried: list[PricePlanner] = []

        def make(indices: np.ndarray) -> PricePlanner:
            tried.append(PricePlanner(scenario, Manner(*np.array(options)[indices].T)))
            return tried[-1]

        trials = run_trials(scenario, make, list(range(len(options))), slots)
        return options[int(cheapest_settled(trials))], any(each.met_a_full_server for each in tried)

    hastes = _HASTES if scenario.spectrum == "shared" else _HASTES[:1]
    best, crowded = best_of([Manner(haste, True, *_CAUTIONS[0]) for haste in hastes])
    if crowded and scenario.alpha < 1:
        ways = itertools.product((True, False), _CAUTIONS)
        best, _ = best_of([Manner(best.haste, clearing, *caution) for clearing, caution in ways])
    return best
