"""Running one agent on several seeds and measuring it."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import gymnasium as gym
import numpy as np

from edge_offload_env.errors import InputError, unknown_name
from edge_offload_env.limits import MAX_SLOTS, MAX_WORLDS, check_count
from edge_offload_env.scenario import Scenario
from edge_offload_env.spaces import scenario_of
from edge_offload_env.worlds import Worlds

from ..agent import Agent, Controller
from ..registry import make_agent
from .growth import is_growing
from .metrics import DEFAULT_SEEDS, DEFAULT_SLOTS, METRICS
from .rollout import AgentError, Rollout, describe_fault
from .statistics import Interval, interval
from .tally import Tally

_WORLDS_PER_BATCH = 256
_LINKS_PER_BATCH = 1_000_000
_SLOTS_PER_REPORT = 50
_CHANGING_WRAPPERS = (
    gym.ObservationWrapper,
    gym.ActionWrapper,
    gym.vector.VectorObservationWrapper,
    gym.vector.VectorActionWrapper,
)

Progress = Callable[[int, int], None]
AgentOrName = Agent | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One agent's results. Each metric is an attribute: its mean over seeds, in SI units."""

    seeds: tuple[int, ...]
    slots: int
    per_seed: dict[str, np.ndarray]  # metric -> (seeds,); NaN where undefined
    growing: bool  # queues were still growing at the end, so longer runs give larger figures

    @property
    def cost(self) -> float:
        """Cost per client and slot."""
        return self.mean("cost")

    @property
    def power(self) -> float:
        """Power per client, W."""
        return self.mean("power")

    @property
    def queue(self) -> float:
        """Backlog (Q + H) per client, bits."""
        return self.mean("queue")

    @property
    def capacity(self) -> float:
        """Clients that offload in a slot, per server."""
        return self.mean("capacity")

    @property
    def delay(self) -> float:
        """Mean time from a bit's arrival to its execution, by Little's law, s."""
        return self.mean("delay")

    @property
    def backlog_p99(self) -> float:
        """99th percentile of backlog over clients and slots, bits."""
        return self.mean("backlog_p99")

    @property
    def fairness(self) -> float:
        """Jain's index of the clients' mean delays."""
        return self.mean("fairness")

    def values(self, metric: str) -> np.ndarray:
        """The metric on each seed."""
        if metric not in self.per_seed:
            raise unknown_name("metric", metric, self.per_seed)
        return self.per_seed[metric]

    def mean(self, metric: str) -> float:
        """The metric's mean over seeds."""
        return float(self.values(metric).mean())

    def interval(self, metric: str) -> Interval:
        """The metric's mean over seeds, with its 95% interval."""
        return interval(self.values(metric))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None where a value is undefined."""
        return {
            **{metric: finite_or_none(self.mean(metric)) for metric in self.per_seed},
            "growing": self.growing,
            "seeds": list(self.seeds),
            "slots": self.slots,
            "per_seed": {
                metric: [finite_or_none(value) for value in values.tolist()]
                for metric, values in self.per_seed.items()
            },
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Evaluation:
        """The inverse of `to_dict`."""
        seeds = resolve_seeds(list(data["seeds"]))
        per_seed = {
            metric: np.array(data["per_seed"][metric], dtype=np.float64).reshape(len(seeds))
            for metric in METRICS
        }
        return cls(seeds, int(data["slots"]), per_seed, bool(data["growing"]))

    def __repr__(self) -> str:
        means = ", ".join(f"{metric}={self.mean(metric):.4g}" for metric in self.per_seed)
        return f"Evaluation({means}, growing={self.growing})"


def evaluate(
    agent: AgentOrName,
    env: Any = None,
    *,
    seeds: int | Iterable[int] = DEFAULT_SEEDS,
    slots: int = DEFAULT_SLOTS,
    batch_size: int | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """Run `agent` for `slots` slots from empty queues, once on each seed.

    Args:
        agent: Anything with a Stable-Baselines3 `predict`, or a name that `make_agent` takes.
        env: An environment or a scenario. Only its scenario is used; wrappers are not applied.
        seeds: A count (seeds 0 to count - 1) or the seeds themselves.
        slots: The length of each run. There is no reset within it.
        batch_size: How many seeds run side by side. By default as many as fit well in memory.
        progress: Called now and then with the slots done and the slots in all.
    """
    seeds = resolve_seeds(seeds)
    slots = check_count("slots", slots, MAX_SLOTS)
    scenario = scenario_to_run(env)
    actor = resolve_agent(agent, scenario)
    if batch_size is None:
        batch_size = _batch_size(actor, scenario)
    batch_size = check_count("batch_size", batch_size, MAX_WORLDS)

    batches = []
    backlog, arrivals = np.zeros(1), np.zeros(1)
    for first in range(0, len(seeds), batch_size):
        batch = seeds[first : first + batch_size]
        worlds = Worlds(scenario, len(batch))
        rollout, tally = Rollout(actor, worlds, batch), Tally(worlds, slots)
        for done in range(1, slots + 1):
            tally.before_slot()
            tally.after_slot(rollout.step())
            if progress is not None and (done % _SLOTS_PER_REPORT == 0 or done == slots):
                progress(first * slots + done * len(batch), len(seeds) * slots)
        batches.append(tally.per_world())
        backlog, arrivals = backlog + tally.backlog_by_phase(), arrivals + tally.arrivals()

    per_seed = {metric: np.concatenate([part[metric] for part in batches]) for metric in METRICS}
    return Evaluation(seeds, slots, per_seed, is_growing(backlog, arrivals, slots))


def scenario_to_run(env: Any) -> Scenario:
    """The scenario of `env`, with a warning if an agent may count on a wrapper around it."""
    layer = env
    while layer is not None:
        normalises = vars(layer).get("norm_obs") if hasattr(layer, "venv") else False
        if normalises or isinstance(layer, _CHANGING_WRAPPERS):
            warnings.warn(
                f"Agents are evaluated without the {type(layer).__name__} wrapper. "
                "If an agent depends on it, apply it inside the agent's predict method.",
                stacklevel=3,
            )
        layer = getattr(layer, "venv", None) or getattr(layer, "env", None)
    return scenario_of(env)


def resolve_seeds(seeds: int | Iterable[int]) -> tuple[int, ...]:
    """The seeds that a count or a list stands for."""
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return tuple(range(check_count("seeds", seeds, MAX_WORLDS)))
    listed: dict[int, None] = {}
    for seed in seeds:
        if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
            raise InputError(f"Each seed must be a whole number from 0 up, not {seed!r}.")
        if seed in listed:
            raise InputError(f"Seed {seed} is listed twice, which would narrow the intervals.")
        listed[int(seed)] = None
        check_count("The number of seeds", len(listed), MAX_WORLDS)
    check_count("The number of seeds", len(listed), MAX_WORLDS)
    return tuple(listed)


def resolve_agent(agent: AgentOrName, env: Any) -> Agent:
    """The agent itself, or the one that a name stands for."""
    if isinstance(agent, str | os.PathLike):
        try:
            return make_agent(agent, env)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise AgentError(f"Cannot make the agent {agent}: {describe_fault(error)}") from error
    if isinstance(agent, type):
        raise InputError(f"{agent.__name__} is a class. Pass an agent: {agent.__name__}(env).")
    if not callable(getattr(agent, "predict", None)):
        raise InputError(
            f"An agent is a name or an object with a predict method, not a {type(agent).__name__}."
        )
    return agent


def finite_or_none(value: float) -> float | None:
    """JSON has no NaN."""
    return value if math.isfinite(value) else None


def _batch_size(agent: Agent, scenario: Scenario) -> int:
    if isinstance(agent, Controller) and not agent.batched:
        return 1  # it may remember earlier slots, which must then be those of the same world
    links = scenario.num_clients * scenario.link_slots
    return max(1, min(_WORLDS_PER_BATCH, _LINKS_PER_BATCH // links))
