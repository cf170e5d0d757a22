"""The cells of a sweep: every combination of scenario, varied values, agent and training seed."""

from __future__ import annotations

import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from edge_offload_env.errors import InputError, unknown_name
from edge_offload_env.scenario import Scenario, make_scenario

from ..experiments.evaluation import resolve_seeds
from ..registry import parse_agent

TRAIN_PREFIX = "train:"
MAX_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class Cell:
    """One agent in one scenario. All its evaluation seeds run as one batch."""

    scenario_name: str
    fields: dict[str, Any]  # the varied scenario fields, as given
    scenario: Scenario
    agent: str  # the name, without options
    options: dict[str, Any]
    training_seed: int | None  # None unless the sweep trains the agent

    @property
    def agent_label(self) -> str:
        return f"{self.agent}@{assignments(self.options, ',')}" if self.options else self.agent

    @property
    def scenario_label(self) -> str:
        return f"{self.scenario_name} {assignments(self.fields)}".strip()

    @property
    def label(self) -> str:
        trained = "" if self.training_seed is None else f", training seed {self.training_seed}"
        return f"{self.agent_label} on {self.scenario_label}{trained}"

    def field_value(self, name: str) -> Any:
        """A scenario field for a table: a number in SI units, and anything else as it was given."""
        value = getattr(self.scenario, name)
        if isinstance(value, int | float):
            return value
        return self.fields.get(name, value if isinstance(value, str) else None)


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
    players = [
        (name, options, seed)
        for name, options in _agent_variants(agents, axes)
        for seed in (training_seeds if name.startswith(TRAIN_PREFIX) else [None])
    ]
    _check_size(len(sources) * len(players) * math.prod(map(len, field_axes.values())))

    cells = []
    for scenario_name, source in sources.items():
        for varied in _combinations(field_axes):
            scenario = make_scenario(source, **{**(fields or {}), **varied})
            cells += [Cell(scenario_name, varied, scenario, *player) for player in players]
    return cells


def value_text(value: Any) -> str:
    """A value as one would type it, with all its digits: 1e9, 0.25, none, [1, 2]."""
    if isinstance(value, float) and value and not 1e-3 <= abs(value) < 1e5:
        return np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", "")
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else json.dumps(value)


def assignments(values: Mapping[str, Any], separator: str = " ") -> str:
    """The values as NAME=VALUE."""
    return separator.join(f"{name}={value_text(value)}" for name, value in values.items())


def _axis(name: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"To vary {name}, give a list of values, not {values!r}.")
    axis = json.loads(json.dumps(list(itertools.islice(values, MAX_CELLS + 1)), default=_plain))
    if not axis:
        raise InputError(f"To vary {name}, give at least one value.")
    _refuse_repeats(f"values of {name}", map(value_text, axis))
    return axis


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise InputError(
        f"A varied value is a number, text, list or table, not {value!r}. "
        "Name a class as 'module:Class'."
    )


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


def _agent_variants(agents: Any, axes: dict[str, list[Any]]) -> list[tuple[str, dict[str, Any]]]:
    """Each agent's name and options, once for every combination of its varied options."""
    single = isinstance(agents, str) or not isinstance(agents, Iterable)
    parsed = []
    for agent in [agents] if single else agents:
        if not isinstance(agent, str | os.PathLike):
            raise InputError(
                f"A sweep takes agents by name, not a {type(agent).__name__}, since each worker "
                "builds its own. Name your class as 'file.py:Class' or 'module:Class'."
            )
        parsed.append(parse_agent(os.fspath(agent)))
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
        variants += [(name, options | varied) for varied in _combinations(option_axes[name])]
    _refuse_repeats(
        "agents", (f"{name} {assignments(options)}".strip() for name, options in variants)
    )
    return variants


def _combinations(axes: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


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
