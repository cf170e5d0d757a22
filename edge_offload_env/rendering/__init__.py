"""Pictures of a world. Importing this loads matplotlib, so the environments do it on demand."""

from .curves import Curves
from .gif import encode_gif
from .viewer import Viewer

__all__ = ["Curves", "Viewer", "encode_gif"]
