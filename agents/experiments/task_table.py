"""One run as a table with a row for each task."""

from typing import Any, cast

import numpy as np

from edge_offload_env.simulation import EPISODE_SLOTS, TaskWorlds, Worlds
from edge_offload_env.utils import MAX_SLOTS, FilePath, check_count, write_atomically

from ..evaluation.rollout import Rollout, seeded_sampling
from ..evaluation.seeds import resolve_seeds
from ..reports.documents import csv_table
from .evaluation import AgentOrName, resolve_agent, scenario_to_run, warn_of_unused_wrappers


def task_table(
    agent: AgentOrName,
    env: Any = None,
    *,
    seed: int = 0,
    slots: int = EPISODE_SLOTS,
    out: FilePath | None = None,
) -> dict[str, np.ndarray]:
    """Every task of one of `evaluate`'s runs, column by column, as `pandas.DataFrame` takes it.

    `out` is a CSV file to write it to, which the scenario field `task_trace` replays.
    """
    seeds, slots = resolve_seeds([seed]), check_count("slots", slots, MAX_SLOTS)
    worlds = Worlds(scenario_to_run([agent], env), 1)
    worlds.keep_tasks()
    actor = resolve_agent(agent, env, worlds.scenario)
    warn_of_unused_wrappers(actor, env)
    with seeded_sampling(seed):
        rollout = Rollout(actor, worlds, seeds)
        for _ in range(slots):
            rollout.step()
    while cast(TaskWorlds, worlds).drain():
        pass
    table = worlds.task_table(0)
    if out is not None:
        rows = zip(*(column.tolist() for column in table.values()), strict=True)
        write_atomically(out, csv_table([dict(zip(table, row, strict=True)) for row in rows]))
    return table
