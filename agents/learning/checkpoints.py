"""Checkpoint files: NumPy archives of arrays and one JSON header. Reading them runs no code."""

import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edge_offload_env import InputError
from edge_offload_env.scenario import make_scenario
from edge_offload_env.utils import Format, reading, write_atomically
from edge_offload_env.views import PLAIN, VIEW_VERSION, View, make_interface

from .network import Network

FORMAT = Format("edge-offload checkpoint", 2)  # 1 did not state the view's version
_FLOAT32 = np.dtype(np.float32)


def view_for(network: str, action: str, version: int) -> View:
    """What the inputs and outputs of a run's network mean."""
    return PLAIN if network == "flat" else View("features", action, version)


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A policy at one moment of training."""

    policy: Network
    network: str  # "shared" or "flat"
    action: str
    history: list[dict[str, float]]  # each evaluation up to this one
    learner: dict[str, Any] | None = None  # what a run needs to go on
    view_version: int = 1
    model: str = "bits"

    @property
    def view(self) -> View:
        return view_for(self.network, self.action, self.view_version)


def _pack(tree: Any, arrays: dict[str, Any]) -> Any:
    """`tree` as JSON values, with its arrays moved to `arrays`. Keys keep their type."""
    if isinstance(tree, np.ndarray):
        name = f"array{len(arrays)}"
        arrays[name] = tree
        return {"array": name}
    if isinstance(tree, dict):
        return {"items": [[key, _pack(value, arrays)] for key, value in tree.items()]}
    return [_pack(value, arrays) for value in tree] if isinstance(tree, list | tuple) else tree


def _unpack(tree: Any, arrays: Any) -> Any:
    if isinstance(tree, dict):
        if "array" in tree:
            return arrays[tree["array"]]
        return {key: _unpack(value, arrays) for key, value in tree["items"]}
    return [_unpack(value, arrays) for value in tree] if isinstance(tree, list) else tree


def save_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    arrays: dict[str, Any] = {}
    content = _pack({**vars(checkpoint), "policy": vars(checkpoint.policy)}, arrays)
    header = json.dumps(FORMAT.header() | {"content": content})
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(header.encode(), np.uint8), **arrays)
    write_atomically(path, buffer.getvalue())


def _check_policy(checkpoint: Checkpoint) -> None:
    policy = checkpoint.policy
    width = len(policy.layers[0][0])
    for weights, biases in policy.layers:
        if weights.shape != (width, *biases.shape) or {weights.dtype, biases.dtype} != {_FLOAT32}:
            raise ValueError("its layers do not fit together")
        (width,) = biases.shape
    if policy.activation not in ("tanh", "relu") or not policy.is_finite():
        raise ValueError("its network is not usable")
    Format(None, VIEW_VERSION).check({"version": checkpoint.view_version})
    scenario = make_scenario(model=checkpoint.model)
    if checkpoint.view != PLAIN and not policy.fits(make_interface(scenario, checkpoint.view)):
        raise ValueError("its network has the wrong size")


def load_checkpoint(path: Path) -> Checkpoint:
    if not path.is_file():
        raise InputError(
            f"{path} is missing. If training was cut off before it was written, go on with "
            "--resume. Otherwise restore it from a copy, or train again."
        )
    with reading(path, "Use the run's other checkpoint or a copy, or train again."):
        if not zipfile.is_zipfile(path):
            raise ValueError("it is not a whole archive")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            FORMAT.check(header)
            content = _unpack(header["content"], arrays)
        checkpoint = Checkpoint(**{**content, "policy": Network(**content["policy"])})
        _check_policy(checkpoint)
    return checkpoint
