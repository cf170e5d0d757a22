"""What a run trains on, and how: from a caller's arguments, or from the run that is resumed."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from edge_offload_env import InputError, Scenario, make_scenario
from edge_offload_env.scenario import scenario_of
from edge_offload_env.utils import combinations, plain_data
from edge_offload_env.views import VIEW_VERSION

from . import runs
from .settings import Settings, make_settings, settings_for

_MAX_VARIANTS = 1000
_RECIPE_KEYS = ("algorithm", "network")


class Plan(NamedTuple):
    scenario: Scenario
    settings: Settings
    variants: list[Scenario]  # the scenario with each combination of the values in `vary`
    stored: bool = False  # whether its run folder exists already
    view_version: int = VIEW_VERSION


def plan_run(scenario: Any, overrides: Mapping[str, Any], resumed: Path | None = None) -> Plan:
    """The plan of the run in the folder `resumed` if there is one, else that of a new run."""
    overrides = _storable(overrides)
    if resumed is not None and runs.holds_run(resumed):
        return _stored_plan(resumed, scenario, overrides)
    if resumed is not None and scenario is None and not overrides:
        raise InputError(f"{resumed} holds no run to resume. Check the path, or start a new run.")
    scenario = scenario_of(scenario)
    settings = settings_for(scenario.model, overrides)
    return Plan(scenario, settings, _variants(scenario, settings))


def _stored_plan(folder: Path, scenario: Any, overrides: Mapping[str, Any]) -> Plan:
    """The plan of the run in `folder`, provided that nothing given contradicts it."""
    settings, stored_scenario = runs.read_settings(folder), runs.read_scenario(folder)
    before = settings.model_dump()
    now = {**before, **overrides}
    if all(now[key] == before[key] for key in _RECIPE_KEYS):  # another recipe has other names
        now = make_settings(**now).model_dump()
    if scenario is not None:
        before |= vars(stored_scenario)
        now |= vars(scenario_of(scenario))
    if changed := [name for name in now if now[name] != before.get(name)]:
        raise InputError(
            f"{folder} was started with another {', '.join(changed)}. To resume it, give the same "
            "values or none; to train with new ones, choose a new folder."
        )
    variants = runs.read_variants(folder, settings) or _variants(stored_scenario, settings)
    return Plan(stored_scenario, settings, variants, True, runs.read_view_version(folder))


def _storable(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as the run folder gives them back, so that a resumed run has the same."""
    return {
        name: plain_data(f"The training setting {name}", value)
        for name, value in overrides.items()
        if value is not None
    }


def _variants(scenario: Scenario, settings: Settings) -> list[Scenario]:
    if math.prod(map(len, settings.vary.values())) > _MAX_VARIANTS:
        raise InputError(f"vary makes more than {_MAX_VARIANTS:,} scenarios. Give fewer values.")
    variants = [make_scenario(scenario, **fields) for fields in combinations(settings.vary)]
    if "model" in settings.vary:
        raise InputError("One network cannot learn both models. Leave model out of vary.")
    sizes = {(each.num_clients, each.link_slots) for each in (scenario, *variants)}
    if settings.network == "flat" and len(sizes) > 1:
        raise InputError(
            "A flat network cannot vary the numbers of clients or links. Use the shared network."
        )
    return variants
