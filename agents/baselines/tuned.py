"""OJTORA at its best: `V` searched for the scenario, and no more work than the queue needs."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.scenario import scenario_of
from edge_offload_env.simulation import METRICS, Worlds
from edge_offload_env.utils import code_digest

from ..evaluation.seeds import FIRST_TUNING_SEED
from .ojtora import PAPER_V, Ojtora

_DECADES = range(-3, 7)  # of the wide search, around the scenario's natural V
_MOST_DECADES = 18  # how far the search follows a cost that keeps falling
_REFINEMENTS = 3  # each a third as wide as the one before
_HORIZONS = (2000, 8000)  # slots; the second half of a run is measured
_MOST_LINKS_FOR_LONG_RUNS = 2000
_SETTLED = 0.01  # the share of arrivals that may still pile up in the measured half
_CLIENTS_PER_TRIAL, _MOST_SEEDS = 120, 16  # a trial takes seeds enough for this many clients
_LINKS_PER_BATCH = 1_000_000
_COST = 1 + METRICS.index("cost")


class TunedOjtora(Ojtora):
    """OJTORA with `trim=True` and the `V` that costs least in the long run on this scenario."""

    def __init__(self, env: Any) -> None:
        scenario = scenario_of(env)
        super().__init__(
            scenario, V=_best_v(scenario, *map(code_digest, scenario.plugins.values())), trim=True
        )


class _Trial(NamedTuple):
    cost: float
    growth: float  # of the backlog, as a share of the arrivals


@lru_cache(maxsize=64)
def _best_v(scenario: Scenario, *plugin_code: str) -> float:
    """`plugin_code` only keeps the cache from outliving an edit."""
    for slots in _HORIZONS:
        trials = _search(scenario, slots)
        best = _cheapest_settled(trials)
        cheapest = min(trial.cost for trial in trials.values())
        large = scenario.num_clients * scenario.link_slots > _MOST_LINKS_FOR_LONG_RUNS
        if trials[best].cost == cheapest or large:
            break  # otherwise a V that looks cheaper needs longer to show what it costs
    return 10**best


def _search(scenario: Scenario, slots: int) -> dict[float, _Trial]:
    """Trials by log10(V): a decade apart, then ever closer around the best."""
    centre = _natural_decade(scenario)
    trials = _run(scenario, [centre + decade for decade in _DECADES], slots)
    while (best := _cheapest_settled(trials)) in (min(trials), max(trials)):
        beyond = best + math.copysign(1, best - centre)
        if len(trials) == _MOST_DECADES:
            break
        trials |= _run(scenario, [beyond], slots)
    for refinement in range(1, _REFINEMENTS + 1):
        best = _cheapest_settled(trials)
        trials |= _run(scenario, [best + i / 3**refinement for i in (-2, -1, 1, 2)], slots)
    return trials


def _natural_decade(scenario: Scenario) -> int:
    """log10 of the V at which one slot's arrivals make a CPU run just fast enough for them."""
    hertz_per_bit = scenario.per_client("cycles_per_bit") / scenario.slot_length
    power_per_cubed_bit = scenario.per_client("switched_capacitance") * hertz_per_bit**3
    inverse = float(np.mean(3 * power_per_cubed_bit * scenario.mean_arrivals()))
    natural = 1 / inverse if inverse else PAPER_V
    return round(min(max(math.log10(natural), -15), 12))  # the whole search stays a valid V


def _cheapest_settled(trials: dict[float, _Trial]) -> float:
    """A queue that still grows puts its work off and looks cheap, so such trials do not count.

    Under overload all queues grow, so growth is judged against the least that was seen.
    """
    allowed = max(min(trial.growth for trial in trials.values()), 0) + _SETTLED
    settled = (log_v for log_v, trial in trials.items() if trial.growth <= allowed)
    return min(settled, key=lambda log_v: trials[log_v].cost)


def _run(scenario: Scenario, log_vs: list[float], slots: int) -> dict[float, _Trial]:
    """Try each V on the same seeds, as many at a time as fit in a batch."""
    count = min(math.ceil(_CLIENTS_PER_TRIAL / scenario.num_clients), _MOST_SEEDS)
    seeds = list(range(FIRST_TUNING_SEED, FIRST_TUNING_SEED + count))
    world_size = max(scenario.num_clients * scenario.link_slots, scenario.num_servers)
    at_once = max(_LINKS_PER_BATCH // (count * world_size), 1)
    trials: list[_Trial] = []
    for first in range(0, len(log_vs), at_once):
        trials += _run_batch(scenario, log_vs[first : first + at_once], seeds, slots)
    return dict(zip(log_vs, trials, strict=True))


def _run_batch(
    scenario: Scenario, log_vs: list[float], seeds: list[int], slots: int
) -> Iterable[_Trial]:
    worlds = Worlds(scenario, len(log_vs) * len(seeds), warn=False)
    agent = Ojtora(scenario, V=np.repeat(np.power(10.0, log_vs), len(seeds)), trim=True)
    observation = worlds.reset(seeds * len(log_vs))
    data = worlds.data

    def per_trial(values: np.ndarray) -> np.ndarray:
        return values.reshape(len(log_vs), -1).mean(axis=1)

    for _ in range(slots // 2):
        observation, _ = worlds.step(agent.predict(observation)[0])
    backlog = per_trial(data.local_queue + data.edge_queue)
    cost, arrived = np.zeros(worlds.count), np.zeros_like(data.arrivals)
    for _ in range(slots // 2):
        observation, metrics = worlds.step(agent.predict(observation)[0])
        cost += metrics[_COST]
        arrived += data.arrivals
    rise = per_trial(data.local_queue + data.edge_queue) - backlog
    growth = rise / np.maximum(per_trial(arrived), 1e-9)
    return map(_Trial, per_trial(cost) / (slots // 2), growth)
