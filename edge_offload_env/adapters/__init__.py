"""Thin layers that present `Worlds` through the interfaces of Gymnasium and PettingZoo."""

from .settings import FixedSettings, check_options

__all__ = ["FixedSettings", "check_options"]
