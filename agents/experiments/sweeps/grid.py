"""The cells of a sweep: every combination of scenario, varied values, agent and training seed."""

import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from edge_offload_env.scenario import make_scenario, scenario_of
from edge_offload_env.utils import (
    InputError,
    assignments,
    combinations,
    plain_data,
    unknown_name,
    value_text,
    warn_ignored,
)
from edge_offload_env.views import PLAIN

from ...agent import ScenarioAgent, label_of
from ...evaluation.seeds import resolve_seeds
from ...evaluation.sweeps import Cell
from ...learning.adapting import training_env, view_of_env
from ...learning.wrappers import find_wrappers
from ...registry import kind_of, make_agent, parse_agent
from ..evaluation import resolve_agent, scenario_to_run
from .packing import pack

TRAIN_PREFIX = "train:"
MAX_CELLS = 100_000


def make_grid(
    agents: Any,
    scenarios: Any = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    fields: Mapping[str, Any] | None = None,
    training_seeds: int | Iterable[int] = 1,
) -> list[Cell]:
    """The cells in table order, with every scenario validated. `sweep` explains the arguments."""
    axes = {name: _axis(name, values) for name, values in (vary or {}).items()}
    field_axes = {name: values for name, values in axes.items() if "." not in name}
    if "V" in field_axes:
        raise InputError("V is an agent's option, not a scenario field. Vary it as ojtora.V.")
    if both := sorted(field_axes.keys() & (fields or {}).keys()):
        raise InputError(f"{both[0]} is both set and varied. Drop one of the two.")
    sources = _named_scenarios(scenarios)
    training_seeds = resolve_seeds(training_seeds)
    if isinstance(agents, Iterator):
        agents = list(agents)
    first = next(iter(sources.values()))
    players = _players(agents, first, axes, training_seeds)
    if training_seeds != (0,) and all(seed is None for _, _, seed, _ in players):
        warn_ignored(
            "training_seeds (--training-seeds)",
            "No agent is trained here. Add one such as train:ppo, or choose seeds (--seeds).",
        )
    _check_size(len(sources) * len(players) * math.prod(map(len, field_axes.values())))

    cells = []
    for scenario_name, source in sources.items():
        own = players
        if source is not first and hasattr(source, "step"):  # it has its own view and wrappers
            own = _players(agents, source, axes, training_seeds)
        for varied in combinations(field_axes):
            scenario = make_scenario(
                scenario_of(source) if hasattr(source, "step") else source,
                **{**(fields or {}), **varied},
            )
            cells += [Cell(scenario_name, varied, scenario, *player) for player in own]
    if len({cell.scenario.model for cell in cells}) > 1:
        raise InputError("The two models' costs share no table. Sweep bits and tasks apart.")
    return cells


def _players(
    agents: Any, env: Any, axes: dict[str, list[Any]], training_seeds: tuple[int, ...]
) -> list[tuple[str, dict[str, Any], int | None, bytes | None]]:
    names, objects = _names_and_objects(agents, env)
    return [
        (name, options, seed, objects.get(name))
        for name, options in _agent_variants(names, axes)
        for seed in (training_seeds if name.startswith(TRAIN_PREFIX) else [None])
    ]


def _axis(name: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"To vary {name}, give a list of values, not {values!r}.")
    axis = plain_data(f"A value of {name}", list(itertools.islice(values, MAX_CELLS + 1)))
    if not axis:
        raise InputError(f"To vary {name}, give at least one value.")
    _refuse_repeats(f"values of {name}", map(value_text, axis))
    return axis


def _named_scenarios(scenarios: Any) -> dict[str, Any]:
    sources = list(scenarios) if isinstance(scenarios, list | tuple) else [scenarios]
    if not sources:
        raise InputError("Give at least one scenario.")
    named = []
    for number, source in enumerate(sources, start=1):
        if isinstance(source, tuple) and len(source) == 2:
            named.append((str(source[0]), source[1]))
        elif source is None or isinstance(source, str | os.PathLike):
            named.append((os.fspath(source or "paper"), source))
        else:
            named.append((f"scenario {number}", source))
    _refuse_repeats("scenarios", (name for name, _ in named))
    return dict(named)


def _names_and_objects(
    agents: Any, env: Any
) -> tuple[list[tuple[str, dict[str, Any]]], dict[str, bytes]]:
    """Each agent's name and options, and those that are objects, packed, by their labels.

    A user's policy takes its view and wrappers from `env`.
    """
    names, objects = [], {}
    single = isinstance(agents, str) or callable(agents) or not isinstance(agents, Iterable)
    entries = agents.items() if isinstance(agents, Mapping) else [agents] if single else agents
    for entry in entries:
        label, agent = entry if isinstance(entry, tuple) else (None, entry)
        if isinstance(agent, str | os.PathLike) and _needs_env(agent, env):
            label, agent = label or os.fspath(agent), make_agent(agent, env)
        if isinstance(agent, str | os.PathLike) and label in (None, agent):
            names.append(parse_agent(agent))
            if hasattr(env, "step") and find_wrappers(env, lenient=True).names:
                warn_ignored(
                    f"For {agent}, each wrapper", "To apply them, pass make_agent(name, env)."
                )
            continue
        home = env if hasattr(env, "step") else None
        if isinstance(agent, str | os.PathLike):
            raise InputError(
                f"In a sweep only an object takes a label. Give {agent} without {label!r}."
            )
        if not isinstance(agent, ScenarioAgent) or home is not None:
            scenario = scenario_to_run([agent], home if home or training_env(agent) else env)
            agent = resolve_agent(agent, home or scenario, scenario)
        label = label or label_of(agent)
        if label in objects:
            raise InputError(f"Two agents are called {label}. Give a dict from label to agent.")
        names.append((label, {}))
        objects[label] = pack(
            agent.moved_to(agent.scenario) if isinstance(agent, ScenarioAgent) else agent
        )
    return names, objects


def _needs_env(name: Any, env: Any) -> bool:
    """Whether a user's file is to act through a view or wrappers, which no worker would know."""
    if os.fspath(name).startswith(TRAIN_PREFIX) or not hasattr(env, "step"):
        return False
    is_plain = view_of_env(env) == PLAIN and not find_wrappers(env, lenient=True).names
    return not is_plain and kind_of(parse_agent(name)[0]) in ("class", "model")


def _agent_variants(
    parsed: list[tuple[str, dict[str, Any]]], axes: dict[str, list[Any]]
) -> list[tuple[str, dict[str, Any]]]:
    """Each agent's name and options, once for every combination of its varied options."""
    if not parsed:
        raise InputError("Give at least one agent.")

    option_axes: dict[str, dict[str, list[Any]]] = {name: {} for name, _ in parsed}
    for axis, values in axes.items():
        name, dot, option = axis.rpartition(".")
        if dot and name not in option_axes:
            error = unknown_name("agent", name, option_axes)
            raise InputError(f"Cannot vary {axis}, which is no option of a swept agent. {error}")
        if dot:
            option_axes[name][option] = values

    variants = []
    for name, options in parsed:
        if both := sorted(options.keys() & option_axes[name].keys()):
            raise InputError(f"{name}.{both[0]} is both set and varied. Drop one of the two.")
        _check_size(math.prod(map(len, option_axes[name].values())))
        variants += [(name, options | varied) for varied in combinations(option_axes[name])]
    _refuse_repeats(
        "agents", (f"{name} {assignments(options)}".strip() for name, options in variants)
    )
    return variants


def _refuse_repeats(kind: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{name} is listed twice among the {kind}. List it once.")
        seen.add(name)


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"The grid has {cells:,} cells or more; the limit is {MAX_CELLS:,}. Split the sweep."
        )
