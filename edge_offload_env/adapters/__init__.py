"""Thin layers that present `Worlds` through the interfaces of Gymnasium and PettingZoo."""

from .base import WorldsAdapter
from .settings import VIEW_SETTINGS, check_options

__all__ = ["VIEW_SETTINGS", "WorldsAdapter", "check_options"]
