"""The training loop: learn for a round, evaluate, save."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import numpy as np
import torch

from edge_offload_env import InputError, Scenario

from ..experiments.metrics import PAPER_METRICS
from ..reports.tensorboard import ScalarWriter, write_evaluation, write_references
from . import runs, validation
from .checkpoints import Checkpoint, load_checkpoint, save_checkpoint
from .interfaces import Interface, make_interface
from .learner import Learner
from .settings import Settings
from .vec_envs import WorldsVecEnv

_SUB_ENVIRONMENTS = {"shared": 240, "flat": 32}  # at least, unless `worlds` is set
_MAX_SAMPLE_BYTES = 16 * 2**30
_FIRST_TRAINING_SEED = 2**31  # far above the seeds for reporting and for picking checkpoints
_RUNAWAY_FACTOR, _RUNAWAY_ROUNDS = 10, 5  # this much worse than untrained for so long is divergence


@contextmanager
def _one_torch_thread() -> Iterator[None]:
    """Small networks gain nothing from more, and results would depend on the core count."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def _check_memory(settings: Settings, sub_environments: int, interface: Interface) -> None:
    sizes = settings.hyperparameters
    samples = sizes.get("buffer_size") or sizes["n_steps"] * sub_environments
    each = 2 * interface.observation_space.low.size + interface.action_space.low.size
    if 4 * samples * each > _MAX_SAMPLE_BYTES:
        raise InputError(
            f"Training would hold {4 * samples * each / 2**30:,.0f} GiB of samples in memory, past "
            f"the limit of {_MAX_SAMPLE_BYTES // 2**30}. Lower worlds, n_steps or buffer_size."
        )


class Rounds:
    """Trains on `variants`, and draws the learning curve of `scenario`."""

    def __init__(
        self, folder: Path, scenario: Scenario, variants: Sequence[Scenario], settings: Settings
    ) -> None:
        self._folder, self._scenario, self._variants = folder, scenario, variants
        self._settings = settings
        interfaces = [
            make_interface(each, settings.network, settings.action, settings.team_share)
            for each in variants
        ]
        wanted = _SUB_ENVIRONMENTS[settings.network] / min(len(variants), 4)  # for each variant
        worlds = {
            each: settings.worlds or math.ceil(wanted / each.rows_per_world) for each in interfaces
        }
        rows = sum(each.rows_per_world * count for each, count in worlds.items())
        _check_memory(settings, rows, interfaces[0])
        with _one_torch_thread():
            self._learner = Learner(settings, WorldsVecEnv(worlds), self._seed())
        self._history: list[dict[str, float]] = []

    def _seed(self, steps: int = -1) -> int:
        rng = np.random.default_rng([self._settings.seed, steps + 1])
        return _FIRST_TRAINING_SEED + int(rng.integers(2**30))

    def run(self, references: bool, progress: Callable[[int, int], None]) -> None:
        learner, settings = self._learner, self._settings
        if not self._restore():
            return
        logdir = self._folder / runs.TENSORBOARD
        if references and not self._history:
            seeds, slots = validation.seeds_for([self._scenario]), validation.SLOTS
            write_references(
                logdir, self._scenario, seeds=seeds, slots=slots, last_step=settings.steps
            )

        def report(steps: int) -> None:
            progress(min(steps, settings.steps), settings.steps)

        with _one_torch_thread(), ScalarWriter(logdir / settings.algorithm) as writer:
            if not self._history:
                self._end_round(writer, {})
            while learner.steps < settings.steps:
                next_round = learner.steps * settings.rounds // settings.steps + 1
                until = -(-next_round * settings.steps // settings.rounds)
                try:
                    statistics = learner.learn(until, self._seed(learner.steps), report)
                except (ValueError, RuntimeError):  # how torch and the environment meet a NaN
                    if learner.is_healthy():
                        raise
                    self._diverged("the network's weights have blown up")
                self._end_round(writer, statistics)

    def _restore(self) -> bool:
        """Go back to the latest checkpoint. Return whether there is anything left to do."""
        path, best = self._folder / runs.LATEST, self._folder / runs.BEST
        if not path.exists():
            if best.exists() and len(load_checkpoint(best).history) > 1:
                raise InputError(
                    f"{path} is missing, and starting again would replace the trained policy in "
                    f"{runs.BEST}. Restore it from a copy, or train in a new folder."
                )
            return True
        latest = load_checkpoint(path)
        if latest.learner is None:
            return False
        try:
            self._learner.restore(latest.learner)
        except (ValueError, RuntimeError, LookupError, TypeError) as error:
            raise InputError(
                f"{path} does not belong to this run's settings ({error!r}). Train in a new folder."
            ) from None
        self._history = latest.history
        return True

    def _end_round(self, writer: ScalarWriter, statistics: dict[str, float]) -> None:
        learner, settings = self._learner, self._settings
        if not learner.is_healthy():
            self._diverged("the network's weights have blown up")
        policy = learner.network()
        result, score = validation.validate(policy, settings, self._scenario, self._variants)
        is_best = all(score < earlier["score"] for earlier in self._history)
        metrics = {metric: result.mean(metric) for metric in PAPER_METRICS}
        self._history.append({"steps": learner.steps, "score": score, **metrics})
        write_evaluation(writer, learner.steps, result)
        writer.write(learner.steps, statistics)

        scores = [point["score"] for point in self._history]
        if min(scores[-_RUNAWAY_ROUNDS:]) > _RUNAWAY_FACTOR * abs(scores[0]) > 0:
            self._diverged(f"it has long cost over {_RUNAWAY_FACTOR} times what it did untrained")
        checkpoint = Checkpoint(policy, settings.network, settings.action, self._history)
        if is_best:  # first, so that a kill between the two files only repeats the round
            save_checkpoint(self._folder / runs.BEST, checkpoint)
        if learner.steps < settings.steps:
            checkpoint = replace(checkpoint, learner=learner.state())
        save_checkpoint(self._folder / runs.LATEST, checkpoint)

    def _diverged(self, sign: str) -> NoReturn:
        raise InputError(
            f"Training diverged at step {self._learner.steps:,}: {sign}. {self._folder} keeps the "
            "best policy so far. Train again in a new folder with a lower learning_rate."
        ) from None
