"""Pictures of a world. Importing this loads matplotlib, so the environments do it on demand."""

from .viewer import Viewer

__all__ = ["Viewer"]
