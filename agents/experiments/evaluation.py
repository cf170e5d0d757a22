"""Running one agent on several seeds and measuring it."""

from __future__ import annotations

import math
import os
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from edge_offload_env.errors import InputError, unknown_name
from edge_offload_env.limits import MAX_SLOTS, MAX_WORLDS, check_count
from edge_offload_env.spaces import scenario_of
from edge_offload_env.worlds import Worlds

from ..agent import Agent
from ..registry import make_agent
from .growth import is_growing
from .metrics import METRICS
from .statistics import Interval, interval
from .tally import Tally

DEFAULT_SEEDS = 10
DEFAULT_SLOTS = 2000
_WORLDS_PER_BATCH = 256
_LINKS_PER_BATCH = 1_000_000
_PROGRESS_REPORTS = 100  # per batch

Progress = Callable[[int, int], None]
AgentOrName = Agent | str | os.PathLike[str]


class AgentError(InputError):
    """An agent raised an exception or returned something that is no action."""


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
    scenario = scenario_of(env)
    if batch_size is None:
        links = scenario.num_clients * scenario.link_slots
        batch_size = max(1, min(_WORLDS_PER_BATCH, _LINKS_PER_BATCH // links))
    batch_size = check_count("batch_size", batch_size, MAX_WORLDS)
    actor = resolve_agent(agent, scenario)

    batches = []
    backlog, arrivals = np.zeros(1), np.zeros(1)
    for first in range(0, len(seeds), batch_size):
        batch = seeds[first : first + batch_size]
        worlds = Worlds(scenario, len(batch))
        tally = Tally(worlds, slots)
        for done in _run(actor, worlds, batch, slots, tally):
            if progress is not None:
                progress(first * slots + done * len(batch), len(seeds) * slots)
        batches.append(tally.per_world())
        backlog, arrivals = backlog + tally.backlog_by_phase(), arrivals + tally.arrivals()

    per_seed = {metric: np.concatenate([part[metric] for part in batches]) for metric in METRICS}
    return Evaluation(seeds, slots, per_seed, is_growing(backlog, arrivals, slots))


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
        return make_agent(os.fspath(agent), env)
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


def _run(
    agent: Agent, worlds: Worlds, seeds: tuple[int, ...], slots: int, tally: Tally
) -> Iterator[int]:
    """Step the worlds into `tally`, and now and then yield the number of slots done."""
    observations = worlds.reset(seeds)
    state = None
    episode_start = np.ones(len(seeds), dtype=bool)
    episode_goes_on = np.zeros(len(seeds), dtype=bool)
    report_every = max(1, slots // _PROGRESS_REPORTS)
    for slot in range(slots):
        try:
            answer = agent.predict(
                observations, state=state, episode_start=episode_start, deterministic=True
            )
        except Exception as error:
            raise _fault(agent, slot, _describe(error)) from error
        if not isinstance(answer, tuple) or len(answer) != 2:
            problem = f"predict must return (action, state), not a {type(answer).__name__}."
            raise _fault(agent, slot, problem)
        actions, state = answer
        episode_start = episode_goes_on

        tally.before_slot()
        try:
            observations, metrics = worlds.step(actions)
        except InputError as error:
            raise _fault(agent, slot, str(error)) from error
        tally.after_slot(metrics)
        if (slot + 1) % report_every == 0 or slot + 1 == slots:
            yield slot + 1


def _fault(agent: Agent, slot: int, problem: str) -> AgentError:
    return AgentError(f"{type(agent).__name__} failed in slot {slot}: {problem}")


def _describe(error: Exception) -> str:
    """The exception and where it was raised, since the command prints no traceback."""
    if isinstance(error, InputError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
