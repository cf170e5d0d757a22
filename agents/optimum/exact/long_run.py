"""The long-run optimum of a layout, and whether its servers keep up with it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.scenario import find_overload
from edge_offload_env.simulation import Worlds, constants_of
from edge_offload_env.views import Choice, as_actions, see

from .plan import Plan, layout_key, plan_for
from .scope import NoOptimum, check_scope

_TRIAL_SLOTS = 2000
_DELAYS_TO_FILL = 20  # queues that start empty need several mean delays to reach their level
_MOST_FILLING_SLOTS = 20_000
_ROUNDING_BITS = 1e-3


class LongRun(NamedTuple):
    cost: float
    error: float
    end_slots: float  # slots' worth of cost that a run can save by leaving its last bits undone
    servers_run_out: bool


def long_runs(scenario: Scenario, seeds: tuple[int, ...] = (0,)) -> list[LongRun]:
    """One for each layout that the seeds draw. Raises `NoOptimum`."""
    seeds = (0,) if scenario.fixed_links else seeds
    check_scope(scenario, layouts=len(seeds))
    return [_layout(scenario, seed) for seed in seeds]


def is_exact(scenario: Scenario, seeds: tuple[int, ...] = (0,)) -> bool:
    """Whether the optimal policy is known on these seeds' layouts."""
    try:
        return not any(each.servers_run_out for each in long_runs(scenario, seeds))
    except NoOptimum:
        return False


@lru_cache(maxsize=1024)
def _layout(scenario: Scenario, seed: int) -> LongRun:
    worlds = Worlds(scenario, 1, warn=False)
    # Seen as the agent sees it, so that both share the plan.
    observation = worlds.reset([seed])
    seen = worlds.codec.read(observation[0])
    check_stable(worlds)
    plan = plan_for(scenario, layout_key(seen.mean_gain, seen.bandwidth))
    run_out = _servers_run_out(worlds, observation, plan)
    return LongRun(plan.cost, plan.error, plan.end_slots, run_out)


def check_stable(worlds: Worlds) -> None:
    """Raise `NoOptimum` if the first world is overloaded."""
    state = worlds.snapshot()[0]
    if overload := find_overload(worlds.scenario, state.server, state.mean_gain, state.bandwidth):
        raise NoOptimum(f"No policy can keep the queues stable: {overload}")


def _servers_run_out(worlds: Worlds, observation: np.ndarray, plan: Plan) -> bool:
    """Whether the plan ever pays for bits left at a server, in a trial on the real dynamics."""
    if worlds.scenario.alpha == 1:
        return False  # bits at a server are free
    scenario, constants = worlds.scenario, constants_of(worlds.scenario)
    shape = 1, scenario.num_clients
    choice = Choice(np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int32))
    for _ in range(_TRIAL_SLOTS + int(min(_DELAYS_TO_FILL * plan.delay, _MOST_FILLING_SLOTS))):
        waiting = worlds.data.edge_queue[0].copy()
        plan.policy.choose(see(observation.reshape(*shape, -1)), choice, 0, 1)
        actions = as_actions(choice, constants, scenario.link_slots)
        observation, _ = worlds.advance(actions.reshape(1, -1))
        if (waiting - worlds.data.served_bits[0]).max() > _ROUNDING_BITS:
            return True
    return False
