"""Users' own Stable-Baselines3 model files. They are pickles: loading one runs its code."""

import json
import zipfile
from pathlib import Path
from typing import Any

from edge_offload_env import InputError
from edge_offload_env.scenario import scenario_of
from edge_offload_env.utils import require
from edge_offload_env.views import EachClient, WholeWorld

from .network import LearnedAgent


def _algorithm_of(path: Path) -> str:
    """A model file does not name its algorithm, but its settings tell. DDPG loads as TD3."""
    with zipfile.ZipFile(path) as archive:
        data = json.loads(archive.read("data"))
    if "replay_buffer_class" in data:
        return "SAC" if "target_entropy" in data else "TD3"
    return "PPO" if "clip_range" in data else "A2C"


def load_model_file(path: Path, env: Any) -> LearnedAgent:
    """A model trained on the whole environment, or on its clients, as an agent for `env`."""
    require("A model file", "stable_baselines3", "torch")
    import stable_baselines3

    try:
        kind = getattr(stable_baselines3, _algorithm_of(path))
        model = kind.load(path, device="cpu", custom_objects={"buffer_size": 1})
    except Exception as error:  # unpickling can raise anything
        raise InputError(
            f"{path} is damaged, or is not a Stable-Baselines3 model ({error!r}). "
            "Give a file written by model.save()."
        ) from None
    scenario = scenario_of(env)
    shapes = model.observation_space.shape, model.action_space.shape
    for interface in (WholeWorld(scenario), EachClient(scenario)):
        if shapes == (interface.observation_space.shape, interface.action_space.shape):
            return LearnedAgent(lambda rows: model.predict(rows, deterministic=True)[0], interface)
    raise InputError(
        f"{path} takes observations of shape {shapes[0]}, which fits neither this scenario nor "
        "one of its clients. Give the scenario that it was trained on."
    )
