"""What a run trains on, and how: from a caller's arguments, or from the run that is resumed."""

import itertools
import json
import math
import os
from collections.abc import Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edge_offload_env import InputError, Scenario, make_scenario
from edge_offload_env.scenario import scenario_to_dict
from edge_offload_env.spaces import scenario_of

from . import runs
from .settings import Settings, make_settings

_MAX_VARIANTS = 1000
_RECIPE_KEYS = ("algorithm", "network")


class Plan(NamedTuple):
    scenario: Scenario
    settings: Settings
    variants: list[Scenario]  # the scenario with each combination of the values in `vary`


def new_plan(scenario: Any, overrides: Mapping[str, Any]) -> Plan:
    scenario, settings = scenario_of(scenario), make_settings(**_storable(overrides))
    return Plan(scenario, settings, _variants(scenario, settings))


def stored_plan(folder: Path, scenario: Any, overrides: Mapping[str, Any]) -> Plan:
    """The plan of the run in `folder`, provided that nothing given contradicts it."""
    settings, stored_scenario = runs.read_settings(folder), runs.read_scenario(folder)
    before = settings.to_dict()
    now = before | _storable(overrides)
    if all(now[key] == before[key] for key in _RECIPE_KEYS):  # another recipe has other names
        now = make_settings(**now).to_dict()
    if scenario is not None:
        before |= scenario_to_dict(stored_scenario)
        now |= scenario_to_dict(scenario_of(scenario))
    if changed := [name for name in now if now[name] != before.get(name)]:
        raise InputError(
            f"{folder} was started with another {', '.join(changed)}. To resume it, give the same "
            "values or none; to train with new ones, choose a new folder."
        )
    variants = runs.read_variants(folder, settings) or _variants(stored_scenario, settings)
    return Plan(stored_scenario, settings, variants)


def _storable(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as the run folder gives them back, so that a resumed run has the same."""
    plain = {}
    for name, value in overrides.items():
        try:
            plain[name] = json.loads(json.dumps(value, default=_json_value))
        except (TypeError, ValueError):
            raise InputError(
                f"The training setting {name} cannot be stored: {value!r:.100}. "
                'Give numbers, text or lists, and a class as "module:Class".'
            ) from None
    return plain


def _json_value(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if is_dataclass(value) and not isinstance(value, type):  # a scenario's pattern of values
        return vars(value)
    return list(value) if isinstance(value, range) else os.fspath(value)


def _variants(scenario: Scenario, settings: Settings) -> list[Scenario]:
    if math.prod(map(len, settings.vary.values())) > _MAX_VARIANTS:
        raise InputError(f"vary makes more than {_MAX_VARIANTS:,} scenarios. Give fewer values.")
    variants = [
        make_scenario(scenario, **dict(zip(settings.vary, values, strict=True)))
        for values in itertools.product(*settings.vary.values())
    ]
    sizes = {(each.num_clients, each.link_slots) for each in (scenario, *variants)}
    if settings.network == "flat" and len(sizes) > 1:
        raise InputError(
            "A flat network cannot vary the numbers of clients or links. Use the shared network."
        )
    return variants
