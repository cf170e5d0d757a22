"""The agent `optimal`."""

import warnings

import numpy as np

from edge_offload_env import Decision, InputError, ScenarioWarning, State
from edge_offload_env.scenario import Scenario
from edge_offload_env.simulation import constants_of
from edge_offload_env.views import Choice, Seen, as_actions, same_links, see

from ..agent import PHYSICS, Controller, ScenarioAgent
from .exact.long_run import long_runs
from .exact.plan import layout_key, plan_for
from .exact.policy import Policy
from .exact.scope import NoOptimum, check_scope


class OptimalAgent(Controller):
    """The policy that reaches `optimal_cost` wherever that is exact.

    It recognises a layout from the observation and solves it on first sight. It takes no notice
    of the edge queues, so it is not optimal where servers run out.
    """

    batched, models = True, ("bits",)

    relies_on = (*PHYSICS, "arrival_max", "mean_load")
    _read_once = ScenarioAgent._read_once

    def _bind(self, scenario: Scenario) -> None:
        super()._bind(scenario)
        self._policies: dict[bytes, Policy] = {}
        self._known: tuple[np.ndarray, list[bytes]] | None = None  # an observation, its layouts
        self._constants = constants_of(scenario)
        in_scope = run_out = False
        try:
            check_scope(scenario)
            in_scope = True
            run_out = long_runs(scenario)[0].servers_run_out
        except NoOptimum as obstacle:
            if scenario.fixed_links or not in_scope:  # another layout may well be solved
                raise _refusal(str(obstacle)) from None
        if run_out:
            warnings.warn(
                "Servers run out of cycles here. The agent 'optimal' acts as if they never did, "
                "so its edge queues may grow and other agents may beat it.",
                ScenarioWarning,
                stacklevel=2,
            )

    def decide(self, state: State) -> Decision:
        shape = (-1, *state.gain.shape[-2:])
        real = state.bandwidth > 0
        first_link = np.append(0, real.sum(axis=-1).cumsum()).astype(np.uint64)
        queues = (np.array(each, float, ndmin=2) for each in (state.local_queue, state.edge_queue))
        seen = Seen(next(queues), next(queues), first_link, state.gain[real], state.bandwidth[real])
        layouts = zip(state.mean_gain.reshape(shape), state.bandwidth.reshape(shape), strict=True)
        choice = self._choose(seen, [layout_key(*layout) for layout in layouts])
        return Decision(*(field.reshape(state.local_queue.shape) for field in choice))

    def _actions_for(self, observation: np.ndarray, episode_start: np.ndarray | None) -> np.ndarray:
        """As `decide` would, without reading the empty link slots in every slot."""
        if type(self).decide is not OptimalAgent.decide:
            return super()._actions_for(observation, episode_start)
        rows = observation.reshape(-1, len(self.codec.client_high))
        slices = rows.reshape(-1, self.codec.num_clients, rows.shape[1])
        if self._known is None or not same_links(self._known[0], rows):
            state = self.codec.read(observation.reshape(len(slices), -1))
            # Equal keys become one object, which compares at once.
            found: dict[bytes, bytes] = {}
            layouts = map(layout_key, state.mean_gain, state.bandwidth)
            keys = [found.setdefault(key, key) for key in layouts]
            self._known = rows.copy(), keys
        choice = self._choose(see(slices), self._known[1])
        return as_actions(choice, self._constants, self.codec.link_slots)

    def _choose(self, seen: Seen, keys: list[bytes]) -> Choice:
        # The layouts in use stay at hand, even if there are more than the shared cache holds.
        self._policies = {key: self._policies.get(key) or self._solve(key) for key in set(keys)}
        shape = seen.local_queue.shape
        choice = Choice(np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int32))
        alike = len(keys) if len(self._policies) == 1 else 1
        for first in range(0, len(keys), alike):
            self._policies[keys[first]].choose(seen, choice, first, first + alike)
        return choice

    def _solve(self, key: bytes) -> Policy:
        try:
            return plan_for(self.scenario, key).policy
        except NoOptimum as obstacle:
            raise _refusal(str(obstacle)) from None


def _refusal(reason: str) -> InputError:
    return InputError(
        f"The agent 'optimal' does not apply to this scenario. {reason} "
        "The agent 'planner' runs on every scenario."
    )
