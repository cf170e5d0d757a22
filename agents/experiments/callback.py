"""Our TensorBoard charts for a user's own Stable-Baselines3 run. Importing this needs no torch."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge_offload_env.scenario import scenario_of
from edge_offload_env.utils import (
    MAX_SLOTS,
    FilePath,
    check_count,
    check_folder,
    require,
    user_path,
)

from ..evaluation.seeds import resolve_seeds
from ..learning import validation
from ..learning.runs import unused_folder
from ..registry import REFERENCES
from ..reports.tensorboard import ScalarWriter, write_evaluation, write_lines
from ..reports.text import run_name
from .comparison import compare
from .evaluation import evaluate

if TYPE_CHECKING:
    from stable_baselines3.common.callbacks import BaseCallback


def tensorboard_callback(
    logdir: FilePath,
    env: Any = None,
    *,
    name: str | None = None,
    points: int = 20,
    seeds: int | Iterable[int] | None = None,
    slots: int = validation.SLOTS,
) -> "BaseCallback":
    """A callback for `model.learn` that draws the model's cost beside OJTORA and the optimum.

    It changes nothing in the training.

    Args:
        logdir: The folder for `tensorboard --logdir`.
        env: What to evaluate on. By default the model's own environment, with its wrappers.
        name: The run's name. By default "your-ppo", "your-dqn" and so on, numbered if taken.
        points: How often the model is evaluated in one call of `learn`, after once at its start.
        seeds: As for `evaluate`. By default some that are kept apart from those for reporting.
        slots: The length of each evaluation.
    """
    require("tensorboard_callback", "stable_baselines3", "tensorboard")
    from stable_baselines3.common.callbacks import BaseCallback

    root, points = user_path(logdir), check_count("points", points, MAX_SLOTS)
    chosen = None if seeds is None else resolve_seeds(seeds)
    check_folder(root)

    class Charts(BaseCallback):
        folder: Path | None = None

        def _on_training_start(self) -> None:
            self._first, self._last = self.model.num_timesteps, self.model._total_timesteps
            scenario = scenario_of(self.training_env if env is None else env)
            self._seeds = chosen or validation.seeds_for([scenario])
            lines = compare(
                REFERENCES[scenario.model].in_training, scenario, seeds=self._seeds, slots=slots
            )
            write_lines(root, lines, max(self._last, 1))
            if self.folder is None or not self._first:  # otherwise the same curve goes on
                own = name or f"your-{type(self.model).__name__.lower()}"
                self.folder = unused_folder(root / run_name(own))
            self._writer = ScalarWriter(self.folder)
            self._add_point()

        def _on_step(self) -> bool:
            if (
                self._drawn + (self._last - self._first) / points
                <= self.model.num_timesteps
                < self._last
            ):
                self._add_point()
            return True

        def _on_training_end(self) -> None:
            self._add_point()
            self._writer.close()

        def _add_point(self) -> None:
            self._drawn = self.model.num_timesteps
            result = evaluate(self.model, env, seeds=self._seeds, slots=slots)
            write_evaluation(self._writer, self._drawn, result)

    return Charts()
