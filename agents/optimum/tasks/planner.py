"""The agent `planner` for whole tasks."""

from typing import Any

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.simulation.kernels import TaskConstants, allocating_kernel
from edge_offload_env.views import Prospects, choose_in_turn, weigh_places

from ...agent import TASK_PHYSICS, ScenarioAgent
from ...evaluation.measuring import measure
from ...evaluation.seeds import FIRST_TUNING_SEED
from ...evaluation.trials import kept_per_scenario

# What a place is charged for, beside the task's own delay and energy.
_CPU, _CPU_QUEUE, _RADIO, _RADIO_QUEUE, _SERVER, _CROWD, _MARGIN, _BLUR, _OFFLOAD, _JOINING = range(
    10
)
_FIRST_WEIGHTS = np.array([0.3, 0.3, 0.3, 0.3, 0.2, 0.2, 0.0, 0.0, 0.0, 0.5])
_ROUNDS, _CANDIDATES, _KEPT = 10, 32, 8
_CLIENT_SLOTS, _MOST_SLOTS, _FEWEST_SLOTS = 24_000, 400, 50  # of one candidate's trial


@allocating_kernel
def _costs(prospects: Prospects, constants: TaskConstants, weights: np.ndarray) -> np.ndarray:
    """(2, rows, 1 + K): each place's cost, and its rise for each client that joins it now.

    World w uses `weights[w % len(weights)]`.
    """
    clients, costs = len(constants.chance), np.zeros((2, *prospects.delay.shape))
    costs[0] = np.inf
    for row in range(len(prospects.delay)):
        client, own = row % clients, weights[row // clients % len(weights)]
        deadline, penalty = constants.deadline[client], constants.drop_penalty[client]
        for place in range(prospects.delay.shape[1]):
            delay, held = prospects.delay[row, place], prospects.held[row, place]
            if delay == np.inf:
                break
            at_server = prospects.server_slots[row, place]
            wait, late = max(delay - held - at_server, 0.0), 1.0 * (delay > deadline)
            if place:
                blur = np.exp(own[_BLUR]) * (0.1 + 0.1 * (held + at_server))
                late = 1 / (1 + np.exp(min((deadline + 0.5 - own[_MARGIN] - delay) / blur, 50.0)))
            # A task stops holding its queue, and using energy, at its deadline.
            used = min(held, max(deadline - wait, 0.0))
            cost = late * penalty + (1 - late) * min(delay, deadline)
            cost += constants.energy_weight * prospects.energy[row, place] * used / max(held, 1.0)
            # The client's next tasks wait for it, the more so the longer its queue.
            flat, rising = (
                (own[_RADIO], own[_RADIO_QUEUE]) if place else (own[_CPU], own[_CPU_QUEUE])
            )
            cost += (
                3
                * constants.chance[client]
                * used
                * (flat + rising * 2 * (wait + used / 2) / deadline)
            )
            if place and wait + held < deadline:
                crowded = prospects.crowd[row, place] / (1 + prospects.crowd[row, place])
                cost += own[_OFFLOAD] + min(at_server, deadline) * (
                    own[_SERVER] + own[_CROWD] * crowded
                )
                costs[1, row, place] = prospects.slowing[row, place] * np.exp(own[_JOINING])
            costs[0, row, place] = cost
    return costs


class TaskPlanner(ScenarioAgent):
    """Puts each task where its expected cost is least, with what it costs later tasks counted.

    The weights of those terms are searched for the scenario, on tuning seeds.
    """

    models = ("tasks",)
    relies_on = (*TASK_PHYSICS, "drop_penalty", "energy_weight")

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self._weights = _best_weights(self.scenario)

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        rows, constants = observation.reshape(-1, len(self.codec.client_high)), self.codec.constants
        prospects = weigh_places(rows, constants)
        cost, slowing = _costs(prospects, constants, self._weights)
        return choose_in_turn(cost, slowing, prospects.mark, self.codec.num_clients)


class _Candidates(TaskPlanner):
    def __init__(self, scenario: Scenario, weights: np.ndarray) -> None:
        ScenarioAgent.__init__(self, scenario)
        self._weights = weights


@kept_per_scenario
def _best_weights(scenario: Scenario) -> np.ndarray:
    """(1, weights), by the cross-entropy method."""
    rng = np.random.default_rng(FIRST_TUNING_SEED)
    mean, spread = _FIRST_WEIGHTS, np.full(len(_FIRST_WEIGHTS), 0.6)
    slots = int(np.clip(_CLIENT_SLOTS // scenario.num_clients, _FEWEST_SLOTS, _MOST_SLOTS))
    for done in range(_ROUNDS):
        weights = rng.normal(mean, spread, (_CANDIDATES, len(mean)))
        seeds = [FIRST_TUNING_SEED + done] * _CANDIDATES  # all meet the same luck
        costs = measure(_Candidates(scenario, weights), scenario, seeds, slots, _CANDIDATES)
        best = weights[np.argsort(costs.values("cost"), kind="stable")[:_KEPT]]
        mean, spread = (mean + 3 * best.mean(axis=0)) / 4, (spread + best.std(axis=0)) / 2
    return mean[None]
