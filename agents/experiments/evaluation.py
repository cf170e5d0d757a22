"""Evaluating an agent, or the name of one, on an environment or a scenario."""

import os
import warnings
from collections.abc import Iterable
from typing import Any

import gymnasium as gym

from edge_offload_env.scenario import Scenario, scenario_of
from edge_offload_env.utils import (
    MAX_SLOTS,
    InputError,
    check_count,
    describe_exception,
)

from ..agent import Agent
from ..evaluation.measuring import Progress, measure
from ..evaluation.metrics import DEFAULT_SEEDS, DEFAULT_SLOTS
from ..evaluation.results import Evaluation
from ..evaluation.rollout import AgentError
from ..evaluation.seeds import resolve_seeds
from ..registry import make_agent

_CHANGING_WRAPPERS = (
    gym.ObservationWrapper,
    gym.ActionWrapper,
    gym.vector.VectorObservationWrapper,
    gym.vector.VectorActionWrapper,
)

AgentOrName = Agent | str | os.PathLike[str]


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
    return measure(resolve_agent(agent, scenario), scenario, seeds, slots, batch_size, progress)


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


def resolve_agent(agent: AgentOrName, env: Any) -> Agent:
    """The agent itself, or the one that a name stands for."""
    if isinstance(agent, str | os.PathLike):
        try:
            return make_agent(agent, env)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise AgentError(
                f"Cannot make the agent {agent}: {describe_exception(error)}"
            ) from error
    if isinstance(agent, type):
        raise InputError(f"{agent.__name__} is a class. Pass an agent: {agent.__name__}(env).")
    if not callable(getattr(agent, "predict", None)):
        raise InputError(
            f"An agent is a name or an object with a predict method, not a {type(agent).__name__}."
        )
    return agent
