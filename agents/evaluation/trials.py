"""Trying several values of an agent's one option, on the seeds that are kept for tuning."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np

from edge_offload_env.scenario import Scenario
from edge_offload_env.simulation import METRICS, Worlds
from edge_offload_env.utils import code_digest

from ..agent import Agent
from .seeds import FIRST_TUNING_SEED

T = TypeVar("T")
_SETTLED = 0.01  # the share of arrivals that may still pile up in the measured half
_CLIENTS_PER_TRIAL, _MOST_SEEDS = 120, 16  # a trial takes seeds enough for this many clients
_LINKS_PER_BATCH = 1_000_000
_COST = 1 + METRICS.index("cost")


class Trial(NamedTuple):
    cost: float
    growth: float  # of the backlog, as a share of the arrivals


def kept_per_scenario(search: Callable[..., T]) -> Callable[..., T]:
    """Keep what `search(scenario, *options)` finds, until a plug-in of that scenario is edited."""

    @lru_cache(maxsize=64)
    def found(scenario: Scenario, options: tuple[Any, ...], *plugin_code: str) -> T:
        return search(scenario, *options)

    @wraps(search)
    def kept(scenario: Scenario, *options: Any) -> T:
        return found(scenario, options, *map(code_digest, scenario.plugins.values()))

    vars(kept)["cache_clear"] = found.cache_clear
    return kept


def cheapest_settled(trials: dict[float, Trial]) -> float:
    """A queue that still grows puts its work off and looks cheap, so such trials do not count.

    Under overload all queues grow, so growth is judged against the least that was seen.
    """
    allowed = max(min(trial.growth for trial in trials.values()), 0) + _SETTLED
    settled = (value for value, trial in trials.items() if trial.growth <= allowed)
    return min(settled, key=lambda value: trials[value].cost)


def run_trials(
    scenario: Scenario, make: Callable[[np.ndarray], Agent], values: list[float], slots: int
) -> dict[float, Trial]:
    """Try each value on the same seeds. `make` gives an agent with a value for each world."""
    count = min(math.ceil(_CLIENTS_PER_TRIAL / scenario.num_clients), _MOST_SEEDS)
    seeds = list(range(FIRST_TUNING_SEED, FIRST_TUNING_SEED + count))
    world_size = max(scenario.num_clients * scenario.link_slots, scenario.num_servers)
    at_once = max(_LINKS_PER_BATCH // (count * world_size), 1)
    trials: list[Trial] = []
    for first in range(0, len(values), at_once):
        batch = values[first : first + at_once]
        trials += _run_batch(scenario, make(np.repeat(batch, count)), len(batch), seeds, slots)
    return dict(zip(values, trials, strict=True))


def _run_batch(
    scenario: Scenario, agent: Agent, values: int, seeds: list[int], slots: int
) -> Iterable[Trial]:
    """The second half of the run is measured."""
    worlds = Worlds(scenario, values * len(seeds), warn=False)
    observation = worlds.reset(seeds * values)
    data = worlds.data

    def per_trial(figures: np.ndarray) -> np.ndarray:
        return figures.reshape(values, -1).mean(axis=1)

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
    return map(Trial, per_trial(cost) / (slots // 2), growth)
