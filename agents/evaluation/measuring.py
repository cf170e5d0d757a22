"""Running one agent on several seeds and measuring it."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from edge_offload_env.scenario import Scenario
from edge_offload_env.simulation import Worlds
from edge_offload_env.utils import MAX_WORLDS, check_count

from ..agent import Agent, ScenarioAgent
from .growth import is_growing
from .results import Evaluation
from .rollout import Rollout, samples, seeded_sampling
from .tally import Tally
from .task_tally import TaskTally

_WORLDS_PER_BATCH = 256
_LINKS_PER_BATCH = 1_000_000
_SLOTS_PER_REPORT = 50
TALLIES: dict[str, Any] = {"bits": Tally, "tasks": TaskTally}
Progress = Callable[[int, int], None]


def measure(
    agent: Agent,
    scenario: Scenario,
    seeds: Sequence[int],
    slots: int,
    batch_size: int | None = None,
    progress: Progress | None = None,
    deterministic: bool = True,
) -> Evaluation:
    """The results of `slots` slots from empty queues on each seed."""
    sampling = samples(agent, deterministic)
    if batch_size is None:  # sampled actions depend on the rows beside them
        batch_size = 1 if sampling else _batch_size(agent, scenario)
    batch_size = check_count("batch_size", batch_size, MAX_WORLDS)

    batches, unpaid = [], []
    backlog, arrivals = np.zeros(1), np.zeros(1)
    for first in range(0, len(seeds), batch_size):
        batch = seeds[first : first + batch_size]
        worlds = Worlds(scenario, len(batch))
        rollout, tally = (
            Rollout(agent, worlds, batch, deterministic),
            TALLIES[scenario.model](worlds, slots),
        )
        with seeded_sampling(batch[0]) if sampling else nullcontext():
            for done in range(1, slots + 1):
                tally.before_slot()
                tally.after_slot(rollout.step())
                if progress is not None and (done % _SLOTS_PER_REPORT == 0 or done == slots):
                    progress(first * slots + done * len(batch), len(seeds) * slots)
        totals = tally.finish()
        batches.append(totals.per_world)
        unpaid.append(totals.unpaid)
        backlog, arrivals = backlog + totals.backlog, arrivals + totals.arrivals

    per_seed = {metric: np.concatenate([part[metric] for part in batches]) for metric in batches[0]}
    growing = is_growing(backlog, arrivals, slots)
    return Evaluation(
        tuple(seeds), slots, per_seed, growing, unpaid=np.concatenate(unpaid), model=scenario.model
    )


def share_of(progress: Progress | None, first: int, parts: int, count: int = 1) -> Progress | None:
    """The progress of `count` of several equal parts, from the `first`."""
    if progress is None:
        return None
    return lambda done, total: progress(first * total + count * done, parts * total)


def in_units(progress: Progress | None, size: int) -> Progress | None:
    """The progress of a work that counts in units of its own, as a share of `size`."""
    if progress is None:
        return None
    return lambda done, total: progress(size * done // total, size)


def _batch_size(agent: Agent, scenario: Scenario) -> int:
    if isinstance(agent, ScenarioAgent) and not getattr(agent, "batched", True):
        return 1  # it may remember earlier slots, which must then be those of the same world
    links = scenario.num_clients * scenario.link_slots
    return max(1, min(_WORLDS_PER_BATCH, _LINKS_PER_BATCH // links))
