"""What defines a world: the `Scenario`, its presets and its file format."""

from .effects import MODEL_OPTIONS
from .loading import ScenarioSource, make_scenario, read_saved_scenario, scenario_of
from .model import RULES, Scenario, describe_fields
from .presets import PRESETS, USUAL_PRESETS, presets_of
from .stability import find_overload, warn_if_unstable
from .storage import save_scenario, scenario_to_dict
from .tables import TABLE_FIELDS

__all__ = [
    "MODEL_OPTIONS",
    "PRESETS",
    "RULES",
    "TABLE_FIELDS",
    "USUAL_PRESETS",
    "Scenario",
    "ScenarioSource",
    "describe_fields",
    "find_overload",
    "make_scenario",
    "presets_of",
    "read_saved_scenario",
    "save_scenario",
    "scenario_of",
    "scenario_to_dict",
    "warn_if_unstable",
]
