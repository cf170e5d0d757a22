"""The check for the `train` extra."""

from importlib.util import find_spec

from edge_offload_env import InputError


def require_training() -> None:
    missing = [
        name for name in ("stable_baselines3", "torch", "tensorboard") if not find_spec(name)
    ]
    if missing:
        raise InputError(
            f"This needs the `train` extra ({', '.join(missing)} not found). In the project's "
            'folder, run: pip install ".[train]"'
        )
