"""The price action with no learning: every client gives the same output in every slot."""

from functools import partial
from typing import Any

import numpy as np

from edge_offload_env.scenario import Scenario
from edge_offload_env.utils import InputError
from edge_offload_env.views import View, make_interface

from ..agent import PHYSICS, ScenarioAgent
from ..evaluation.trials import cheapest_settled, kept_per_scenario, run_trials

_VIEW = View("raw", "price")
_WIDEST = 4  # a learner's outputs end at 1, but the best constant may lie beyond
_REFINEMENTS = 5  # each half as wide as the one before
_SLOTS = 2000


class FixedPrice(ScenarioAgent):
    """Plays one `output` of the price action; by default the best for the scenario.

    A learner on that action has learned something only as far as it beats this.
    """

    relies_on = (*PHYSICS, "arrival_max", "mean_load")

    def __init__(self, env: Any, output: Any = None) -> None:
        super().__init__(env)
        if output is None:
            output = _best_output(self.scenario)
        if np.asarray(output).dtype.kind not in "fi" or not np.all(np.abs(output) <= _WIDEST):
            raise InputError(
                f"output must be a number from -{_WIDEST} to {_WIDEST}, not {output!r}."
            )
        self.output = output  # an array has one for each world

    def _bind(self, scenario: Scenario) -> None:
        super()._bind(scenario)
        self._interface = make_interface(scenario, _VIEW)

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        reading = self._interface.read(observation)
        outputs = np.empty((len(reading.rows), 1), np.float32)
        outputs.reshape(-1, self.scenario.num_clients).T[:] = self.output
        return self._interface.act(reading, outputs)[0]


@kept_per_scenario
def _best_output(scenario: Scenario) -> float:
    make = partial(FixedPrice, scenario)
    trials = run_trials(scenario, make, [float(x) for x in range(1 - _WIDEST, _WIDEST)], _SLOTS)
    for refinement in range(1, _REFINEMENTS + 1):
        best, step = cheapest_settled(trials), 1 / 2**refinement
        trials |= run_trials(scenario, make, [best - step, best + step], _SLOTS)
    return cheapest_settled(trials)
