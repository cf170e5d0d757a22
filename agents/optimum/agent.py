"""The agent `optimal`."""

import warnings

import numpy as np

from edge_offload_env import Decision, InputError, ScenarioWarning, State
from edge_offload_env.scenario import Scenario

from ..agent import PHYSICS, Controller, ScenarioAgent
from .cost import optimal_cost
from .plan import layout_key, plan_for
from .policy import Policy
from .scope import NoOptimum, check_scope


class OptimalAgent(Controller):
    """The policy that reaches `optimal_cost` wherever that is exact.

    It recognises a layout from the observation and solves it on first sight. It takes no notice
    of the edge queues, so it is not optimal where servers run out.
    """

    batched = True

    relies_on = (*PHYSICS, "arrival_max", "mean_load")
    _read_once = ScenarioAgent._read_once

    def _bind(self, scenario: Scenario) -> None:
        super()._bind(scenario)
        self._policies: dict[bytes, Policy] = {}
        try:
            check_scope(self.scenario)
        except NoOptimum as obstacle:
            raise _refusal(str(obstacle)) from None
        optimum = optimal_cost(self.scenario)
        if optimum.kind == "unavailable" and self.scenario.fixed_links:
            raise _refusal(optimum.reason)
        if optimum.kind == "lower bound":
            warnings.warn(
                "Servers run out of cycles here. The agent 'optimal' acts as if they never did, "
                "so its edge queues may grow and other agents may beat it.",
                ScenarioWarning,
                stacklevel=2,
            )

    def decide(self, state: State) -> Decision:
        shape = (-1, *state.gain.shape[-2:])
        layouts = zip(state.mean_gain.reshape(shape), state.bandwidth.reshape(shape), strict=True)
        keys = [layout_key(*layout) for layout in layouts]
        # The layouts in use stay at hand, even if there are more than the shared cache holds.
        self._policies = {key: self._policies.get(key) or self._solve(key) for key in set(keys)}
        if len(self._policies) == 1:
            return self._policies[keys[0]].decide(state)
        parts = [self._policies[key].decide(state[world]) for world, key in enumerate(keys)]
        return Decision(*map(np.array, zip(*(vars(part).values() for part in parts), strict=True)))

    def _solve(self, key: bytes) -> Policy:
        try:
            return plan_for(self.scenario, key).policy
        except NoOptimum as obstacle:
            raise _refusal(str(obstacle)) from None


def _refusal(reason: str) -> InputError:
    return InputError(
        f"The agent 'optimal' does not apply to this scenario. {reason} "
        "The agent 'ojtora-tuned' runs on every scenario."
    )
