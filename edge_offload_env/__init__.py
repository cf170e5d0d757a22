"""Task offloading in multi-server edge computing. Importing this registers the Gymnasium ids."""

from typing import TYPE_CHECKING, Any

import gymnasium as _gym

from .adapters.single import EdgeOffloadEnv
from .adapters.vector import EdgeOffloadVectorEnv
from .scenario import PRESETS as _PRESETS
from .scenario import Scenario, make_scenario, save_scenario
from .scenario import ScenarioSource as _ScenarioSource
from .simulation.spaces import Decision, State
from .simulation.worlds import EPISODE_SLOTS as _EPISODE_SLOTS
from .utils import require as _require
from .utils.errors import InputError, ScenarioWarning

if TYPE_CHECKING:
    from .adapters.parallel import EdgeOffloadParallelEnv

__all__ = [
    "Decision",
    "EdgeOffloadEnv",
    "EdgeOffloadVectorEnv",
    "InputError",
    "Scenario",
    "ScenarioWarning",
    "State",
    "make_scenario",
    "parallel_env",
    "save_scenario",
]


def parallel_env(scenario: _ScenarioSource = None, **options: Any) -> "EdgeOffloadParallelEnv":
    """A PettingZoo parallel environment with one agent for each client.

    `reward` is "own" or "team"; other keywords are as in `EdgeOffloadEnv`. Needs the
    `multiagent` extra.
    """
    _require("parallel_env", "pettingzoo")
    from .adapters.parallel import EdgeOffloadParallelEnv

    return EdgeOffloadParallelEnv(scenario, **options)


for _name, _preset in _PRESETS.items():
    _gym.register(
        _preset.env_id,
        entry_point="edge_offload_env:EdgeOffloadEnv",
        vector_entry_point="edge_offload_env:EdgeOffloadVectorEnv",
        max_episode_steps=_EPISODE_SLOTS,
        kwargs={"scenario": _name},
    )
