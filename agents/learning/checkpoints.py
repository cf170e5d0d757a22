"""Checkpoint files: NumPy archives of arrays and one JSON header. Reading them runs no code."""

import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edge_offload_env import InputError
from edge_offload_env.files import write_atomically

from .features import NUM_FEATURES
from .interfaces import OUTPUTS
from .network import Network

# The version also covers what a network's inputs and outputs mean (features.py, interfaces.py).
FORMAT, VERSION = "edge-offload checkpoint", 1
_FLOAT32 = np.dtype(np.float32)


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A policy at one moment of training."""

    policy: Network
    network: str  # "shared" or "flat"
    action: str
    history: list[dict[str, float]]  # each evaluation up to this one
    learner: dict[str, Any] | None = None  # what a run needs to go on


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
    header = json.dumps({"format": FORMAT, "version": VERSION, "content": content})
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(header.encode(), np.uint8), **arrays)
    write_atomically(path, buffer.getvalue())


def check_format(path: Path, header: Any, name: str, newest: int) -> None:
    """Refuse a file from a later release; raise ValueError for a foreign one."""
    if not isinstance(header, dict) or header.get("format") != name:
        raise ValueError(f'its format is not "{name}"')
    if not isinstance(header.get("version"), int) or header["version"] < 1:
        raise ValueError("its version is not written as 1, 2, 3, ...")
    if header["version"] > newest:
        raise InputError(
            f"{path} has format version {header['version']}, and this release reads up to "
            f"{newest}. Upgrade edge-offload-env."
        )


def _check_policy(checkpoint: Checkpoint) -> None:
    policy = checkpoint.policy
    width = inputs = len(policy.layers[0][0])
    for weights, biases in policy.layers:
        if weights.shape != (width, *biases.shape) or {weights.dtype, biases.dtype} != {_FLOAT32}:
            raise ValueError("its layers do not fit together")
        (width,) = biases.shape
    if policy.activation not in ("tanh", "relu") or not policy.is_finite():
        raise ValueError("its network is not usable")
    if checkpoint.network != "flat" and (inputs, width) != (
        NUM_FEATURES,
        OUTPUTS[checkpoint.action],
    ):
        raise ValueError("its network has the wrong size")


def load_checkpoint(path: Path) -> Checkpoint:
    if not path.is_file():
        raise InputError(
            f"{path} is missing. If training was cut off before it was written, go on with "
            "--resume. Otherwise restore it from a copy, or train again."
        )
    try:
        if not zipfile.is_zipfile(path):
            raise ValueError("it is not a whole archive")
        with np.load(path, allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            check_format(path, header, FORMAT, VERSION)
            content = _unpack(header["content"], arrays)
        checkpoint = Checkpoint(**{**content, "policy": Network(**content["policy"])})
        _check_policy(checkpoint)
    except (InputError, PermissionError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy and JSON each have their own kinds
        raise InputError(
            f"{path} is damaged, or is not a checkpoint of edge-offload ({error}). "
            "Use the run's other checkpoint or a copy, or train again."
        ) from None
    return checkpoint
