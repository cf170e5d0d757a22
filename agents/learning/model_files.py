"""Users' own model files. They are pickles: loading one runs its code."""

import inspect
import json
import pickle
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from edge_offload_env.utils import InputError, require

from .policies import ModelPolicy
from .wrappers import without_env

_NEEDED = {
    "policy_class",
    "policy_kwargs",
    "observation_space",
    "action_space",
    "_last_obs",
    "_last_original_obs",
}
TORCH_SUFFIXES = (".pt", ".pth")
_STATISTICS = "vecnormalize.pkl"


def is_stable_baselines3_file(path: Path) -> bool:
    """By its contents, since `model.save("lr_0.001")` adds no extension."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "data" in archive.namelist()


def load_stable_baselines3(path: Path) -> tuple[ModelPolicy, Any]:
    """A saved model's policy, and its record of spaces and last observations.

    The policy is built from its own class, so this needs no knowledge of the algorithm.
    """
    require("A model file", "stable_baselines3", "torch")
    from stable_baselines3.common.save_util import load_from_zip_file

    with _loading(path, "a Stable-Baselines3 model", "model.save()"):
        with zipfile.ZipFile(path) as archive:
            entries = json.loads(archive.read("data"))
        # Schedules and buffers may refer to code that is gone, and no action depends on them.
        unused = {
            name: None
            for name, entry in entries.items()
            if isinstance(entry, dict) and name not in _NEEDED
        }
        with path.open("rb") as file:
            data: Any
            data, parameters, _ = load_from_zip_file(file, custom_objects=unused, device="cpu")
        kind, options = data["policy_class"], dict(data["policy_kwargs"])
        accepted = {
            name for each in kind.__mro__ for name in inspect.signature(each.__init__).parameters
        }
        if "lr_schedule" in accepted:
            options["lr_schedule"] = _no_learning
        if data.get("use_sde"):
            options["use_sde"] = True
        policy = kind(data["observation_space"], data["action_space"], **options)
        policy.load_state_dict(parameters["policy"])
    return ModelPolicy(policy, data.get("exploration_rate", 0.0)), SimpleNamespace(**data)


def load_torch_module(path: Path) -> Any:
    """A whole module, saved by `torch.save` or as TorchScript."""
    require("A model file", "torch")
    import torch

    with _loading(path, "a PyTorch module", "torch.save(module, file)"):
        module = torch.load(path, map_location="cpu", weights_only=False)
    if not isinstance(module, torch.nn.Module):
        raise InputError(
            f"{path} holds a {type(module).__name__}, not a module. Load the weights into your "
            "module in a Python file, and name that as file.py:module."
        )
    return module


def find_statistics(model: Path) -> Path | None:
    """The model's `VecNormalize` file, where the Zoo or `CheckpointCallback` puts it."""
    folder, checkpoint = model.parent, re.sub(r"_(\d+_steps)$", r"_vecnormalize_\1", model.stem)
    own = [folder / model.stem / _STATISTICS, folder / f"{checkpoint}.pkl"]
    # One that is not named after the model may be another's, except in these two layouts.
    shared = list(folder.glob(f"*/{_STATISTICS}")) if model.stem == "best_model" else []
    if (folder / _STATISTICS).is_file() and sum(map(zipfile.is_zipfile, folder.iterdir())) <= 1:
        shared.append(folder / _STATISTICS)
    return next((path for path in own + shared * (len(shared) == 1) if path.is_file()), None)


def load_statistics(path: Path) -> Any:
    """What `VecNormalize.save` wrote."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the option normalize.")
    with _loading(path, "a VecNormalize", "VecNormalize.save()"):
        statistics = without_env(pickle.loads(path.read_bytes()))
        statistics.normalize_obs  # noqa: B018 (other pickles have none)
    return statistics


def _no_learning(progress: float) -> float:
    return 0.0


@contextmanager
def _loading(path: Path, what: str, writer: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"{path} needs the module {error.name}. Install it, or run from its folder."
        ) from error
    except Exception as error:  # unpickling can raise anything
        raise InputError(
            f"{path} is damaged, or is not {what} ({error!r:.200}). Give a file from {writer}."
        ) from None
