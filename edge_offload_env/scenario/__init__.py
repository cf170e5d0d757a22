"""What defines a world: the `Scenario`, its presets and its file format."""

from .loading import ScenarioSource, make_scenario
from .model import Scenario
from .presets import PRESETS
from .storage import save_scenario, scenario_to_dict

__all__ = [
    "PRESETS",
    "Scenario",
    "ScenarioSource",
    "make_scenario",
    "save_scenario",
    "scenario_to_dict",
]
