"""The optimal cost of a scenario, labelled with how far it can be trusted."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.scenario import find_overload, scenario_of
from edge_offload_env.simulation import Worlds

from ..evaluation.seeds import resolve_seeds
from ..evaluation.standings import Yardstick
from .plan import Plan, layout_key, plan_for
from .scope import NoOptimum, check_scope

_TRIAL_SLOTS = 2000
_DELAYS_TO_FILL = 20  # queues that start empty need several mean delays to reach their level
_MOST_FILLING_SLOTS = 20_000
_ROUNDING_BITS = 1e-3


@dataclass(frozen=True)
class Optimum:
    """The least long-run mean cost per client and slot that any policy can have."""

    cost: float | None  # None when unavailable
    kind: Literal["exact", "lower bound", "unavailable"]
    reason: str  # one sentence on why it is of this kind
    error: float | None = None  # how far the cost moved when the grid was last made finer

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def optimal_cost(env: Any = None, seeds: int | Iterable[int] = (0,)) -> Optimum:
    """The optimum of an environment or scenario, or the reason why there is no figure.

    Where each reset draws a new layout, it is the mean over the layouts of the reset `seeds`
    (a sequence, or a count for 0, 1, ...). Results are kept for the rest of the process.
    """
    scenario, seeds = scenario_of(env), resolve_seeds(seeds)
    seeds = (0,) if scenario.fixed_links else seeds
    try:
        check_scope(scenario, layouts=len(seeds))
        costs, errors, run_out = zip(*(_layout(scenario, seed) for seed in seeds), strict=True)
    except NoOptimum as obstacle:
        return Optimum(None, "unavailable", str(obstacle))

    cost, error = float(np.mean(costs)), float(np.mean(errors))
    if any(run_out):
        reason = "Servers run out of cycles, and the figure leaves out the cost of waiting there."
        return Optimum(cost, "lower bound", reason, error)
    reason = "Under the optimal policy no cost arises from waiting at a server."
    return Optimum(cost, "exact", reason, error)


@lru_cache(maxsize=1024)
def _layout(scenario: Scenario, seed: int) -> tuple[float, float, bool]:
    """The cost of this seed's layout, its error, and whether its servers run out."""
    worlds = Worlds(scenario, 1, warn=False)
    plan = _plan(worlds, worlds.reset([seed])[0])
    if _servers_run_out(worlds, plan):
        return max(plan.cost - plan.error, 0.0), plan.error, True  # a grid errs upwards
    return plan.cost, plan.error, False


def _plan(worlds: Worlds, observation: np.ndarray) -> Plan:
    """The plan for the layout just drawn, seen as the agent sees it, so that both share it."""
    state = worlds.snapshot()[0]
    overload = find_overload(worlds.scenario, state.server, state.mean_gain, state.bandwidth)
    if overload:
        raise NoOptimum(f"No policy can keep the queues stable: {overload}")
    seen = worlds.codec.read(observation)
    return plan_for(worlds.scenario, layout_key(seen.mean_gain, seen.bandwidth))


def _servers_run_out(worlds: Worlds, plan: Plan) -> bool:
    """Whether the plan ever pays for bits left at a server, in a trial on the real dynamics."""
    if worlds.scenario.alpha == 1:
        return False  # bits at a server are free
    for _ in range(_TRIAL_SLOTS + int(min(_DELAYS_TO_FILL * plan.delay, _MOST_FILLING_SLOTS))):
        state = worlds.snapshot()[0]
        worlds.step(worlds.codec.encode(plan.policy.decide(state))[None])
        if (state.edge_queue - worlds.data.served_bits[0]).max() > _ROUNDING_BITS:
            return True
    return False


def yardstick(scenario: Scenario, seeds: tuple[int, ...]) -> Yardstick:
    """The optimum seed by seed, so that a gap's interval leaves out how much layouts differ."""
    optimum = optimal_cost(scenario, seeds)
    if optimum.cost is None:
        return Yardstick(optimum.kind, optimum.reason)
    costs = (optimal_cost(scenario, [seed]).cost for seed in seeds)
    return Yardstick(optimum.kind, optimum.reason, tuple(cost or 0.0 for cost in costs))
