"""Paths as users write them, and whose code lies where."""

import os
from pathlib import Path

FilePath = str | os.PathLike[str]
OWN_PACKAGES = ("edge_offload_env", "edge_offload_agents")


def user_path(path: FilePath, folder: Path = Path()) -> Path:
    """`path` from `folder`, with a leading ~ expanded if it names a home directory."""
    try:
        return folder / Path(path).expanduser()
    except RuntimeError:
        return folder / path


def is_installed(path: FilePath) -> bool:
    """Whether the file belongs to an installed library."""
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)
