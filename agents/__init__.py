"""Agents for the edge offloading environment, and the tools to train and compare them."""

from importlib import import_module
from typing import Any

# Each name is imported on first use, so that only training pays for torch.
_MODULES = {
    "Agent": ".agent",
    "Comparison": ".experiments.results",
    "Controller": ".agent",
    "Evaluation": ".experiments.evaluation",
    "Optimum": ".optimum",
    "Reproduction": ".sweeps.paper.reproduction",
    "ScalarWriter": ".reports.tensorboard",
    "SweepResult": ".sweeps.results",
    "compare": ".experiments.comparison",
    "evaluate": ".experiments.evaluation",
    "load_comparison": ".reports.saving",
    "make_agent": ".registry",
    "make_sb3_env": ".learning.own_training",
    "optimal_cost": ".optimum",
    "print_comparison": ".reports.terminal",
    "render_gif": ".animation",
    "reproduce": ".sweeps.paper.reproduction",
    "save_comparison": ".reports.saving",
    "sweep": ".sweeps.running",
    "train": ".learning.training",
    "write_comparison": ".reports.tensorboard",
    "write_evaluation": ".reports.tensorboard",
    "write_references": ".reports.tensorboard",
}

__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
