"""The least that a run can cost: on the same seeds, for as many slots, from empty queues."""

from functools import partial

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.utils import counted

from ..evaluation.cores import side_by_side, threads_for
from ..evaluation.measuring import Progress, measure
from ..evaluation.results import Evaluation
from ..evaluation.standings import Yardstick
from ..evaluation.statistics import rounded_up
from .agent import OptimalAgent
from .cache import kept
from .exact.long_run import long_runs
from .exact.scope import NoOptimum, check_costs
from .prices.bound import bound_run
from .prices.fitting import pricing_for

_LARGEST_END_EFFECT = 0.01  # of the cost, for the optimal policy to count as optimal in a run
_POLICY_ERROR = 3e-4  # of the cost; what acting on a grid's values may lose
_ROUGH_BELOW = 1000  # slots
_MOST_CLIENT_SLOTS = 200_000_000  # for a bound; some tens of minutes of work
_METHOD = "It comes from tolls in place of shared limits, and foresight that is paid for."


def yardstick(
    scenario: Scenario,
    seeds: tuple[int, ...],
    slots: int,
    progress: Progress | None = None,
    optimal: Evaluation | None = None,
) -> Yardstick:
    """`optimal` is the optimal agent's evaluation on these runs, if that is at hand."""
    try:
        check_costs(scenario)
    except NoOptimum as obstacle:
        return Yardstick("unavailable", str(obstacle))
    return kept(scenario, seeds, slots, partial(_find, scenario, seeds, slots, progress, optimal))


def _find(
    scenario: Scenario,
    seeds: tuple[int, ...],
    slots: int,
    progress: Progress | None,
    optimal: Evaluation | None,
) -> Yardstick:
    try:
        allowance = _end_effect(scenario, seeds, slots) + _POLICY_ERROR
    except NoOptimum as obstacle:
        work = len(seeds) * slots * scenario.num_clients
        if work > _MOST_CLIENT_SLOTS:
            return Yardstick(
                "unavailable",
                f"{obstacle} A bound is worked out for at most {_MOST_CLIENT_SLOTS:,} seeds x "
                f"slots x clients, and this is {work:,}. Use fewer seeds or slots.",
            )
        bounds = _bounds(scenario, seeds, slots, progress)
        return Yardstick("lower bound", f"{obstacle} {_METHOD}", bounds)
    optimal = optimal or measure(OptimalAgent(scenario), scenario, seeds, slots, progress=progress)
    reason = (
        f"It is the optimal policy's cost on these runs, less {allowance:.2%} for what a policy "
        "could save by knowing when they end."
    )
    return Yardstick("exact", reason, tuple((optimal.values("cost") * (1 - allowance)).tolist()))


def _end_effect(scenario: Scenario, seeds: tuple[int, ...], slots: int) -> float:
    """The share of the optimal policy's cost that is at stake at a run's end, if that is small."""
    layouts = long_runs(scenario, seeds)
    if any(each.servers_run_out for each in layouts):
        raise NoOptimum("Servers run out of cycles, so the clients compete for them.")
    end_slots = max(each.end_slots for each in layouts)
    if end_slots > _LARGEST_END_EFFECT * slots:
        needed = counted(rounded_up(end_slots / _LARGEST_END_EFFECT), "slot")
        raise NoOptimum(
            f"Runs this short can leave much of their work undone; the optimum needs {needed}."
        )
    return end_slots / slots


def _bounds(
    scenario: Scenario, seeds: tuple[int, ...], slots: int, progress: Progress | None
) -> tuple[float, ...]:
    rough = slots < _ROUGH_BELOW
    works = [partial(bound_run, pricing_for(scenario, rough), seed, slots) for seed in seeds]
    bounds = side_by_side(works, 1 if rough else threads_for(scenario), progress)
    # Only the mean is a bound, so raising single seeds to 0 would not be safe.
    return tuple(bounds) if np.mean(bounds) > 0 else (0.0,) * len(seeds)
