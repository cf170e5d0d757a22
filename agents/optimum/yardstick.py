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
from .tasks.bound import bound_tasks

_LARGEST_END_EFFECT = 0.01  # of the cost, for the optimal policy to count as optimal in a run
_POLICY_ERROR = 3e-4  # of the cost; what acting on a grid's values may lose
_LEAST_POWER, _MOST_LUCK = 1e-8, 1.1  # against the highest power, and the long-run cost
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
    find = {"bits": _find, "tasks": _find_for_tasks}[scenario.model]
    return kept(scenario, seeds, slots, partial(find, scenario, seeds, slots, progress, optimal))


def _find(
    scenario: Scenario,
    seeds: tuple[int, ...],
    slots: int,
    progress: Progress | None,
    optimal: Evaluation | None,
) -> Yardstick:
    try:
        return _exact(scenario, seeds, slots, progress, optimal)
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


def _find_for_tasks(
    scenario: Scenario,
    seeds: tuple[int, ...],
    slots: int,
    progress: Progress | None,
    optimal: Evaluation | None,
) -> Yardstick:
    works = [partial(bound_tasks, scenario, seed, slots) for seed in seeds]
    reason = "It lets each client see its future, and have the servers to itself."
    return Yardstick("lower bound", reason, tuple(side_by_side(works, 1, progress)))


def _exact(
    scenario: Scenario,
    seeds: tuple[int, ...],
    slots: int,
    progress: Progress | None,
    optimal: Evaluation | None,
) -> Yardstick:
    """From the optimal policy's own runs. Raises `NoOptimum` unless it is optimal in them."""
    layouts = long_runs(scenario, seeds)
    if any(each.servers_run_out for each in layouts):
        raise NoOptimum("Servers run out of cycles, so the clients compete for them.")
    long_run = float(np.mean([each.cost for each in layouts]))
    if long_run == 0:
        return Yardstick("exact", "All work can be done at no cost.", (0.0,) * len(seeds))
    end_slots = max(each.end_slots for each in layouts)
    if end_slots > _LARGEST_END_EFFECT * slots:
        needed = counted(rounded_up(end_slots / _LARGEST_END_EFFECT), "slot")
        raise NoOptimum(
            f"Runs this short can leave much of their work undone; the optimum needs {needed}."
        )
    if long_run < _LEAST_POWER * scenario.per_client("max_power").mean():
        raise NoOptimum("The optimum is so small that the rounding of actions would show in it.")
    optimal = optimal or measure(OptimalAgent(scenario), scenario, seeds, slots, progress=progress)
    if optimal.cost > _MOST_LUCK * long_run + np.nan_to_num(optimal.interval("cost").half_width):
        raise NoOptimum("In these runs the optimal policy costs far more than in the long run.")
    allowance = end_slots / slots + _POLICY_ERROR
    reason = (
        f"It is the optimal policy's cost on these runs, less {allowance:.2%} for what a policy "
        "could save by knowing when they end."
    )
    return Yardstick("exact", reason, tuple((optimal.values("cost") * (1 - allowance)).tolist()))


def _bounds(
    scenario: Scenario, seeds: tuple[int, ...], slots: int, progress: Progress | None
) -> tuple[float, ...]:
    rough = slots < _ROUGH_BELOW
    works = [partial(bound_run, pricing_for(scenario, rough), seed, slots) for seed in seeds]
    bounds = side_by_side(works, 1 if rough else threads_for(scenario), progress)
    # Only the mean is a bound, so raising single seeds to 0 would not be safe.
    return tuple(bounds) if np.mean(bounds) > 0 else (0.0,) * len(seeds)
