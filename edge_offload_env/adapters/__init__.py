"""Thin layers that present `Worlds` through the interfaces of Gymnasium and PettingZoo."""
