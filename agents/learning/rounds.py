"""The training loop: learn for a round, evaluate, save."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

import numpy as np
import torch

from edge_offload_env import InputError
from edge_offload_env.views import FIRST_TRAINING_SEED, Interface, ViewedWorlds, make_interface

from ..evaluation.measuring import Progress
from ..reports.tensorboard import ScalarWriter, write_evaluation
from . import runs, validation
from .checkpoints import Checkpoint, load_checkpoint, save_checkpoint, view_for
from .learner import LEARNERS
from .plans import Plan
from .settings import Settings
from .vec_envs import WorldsVecEnv

_SUB_ENVIRONMENTS = {"shared": 240, "flat": 32}  # at least, unless `worlds` is set
_VARIANTS_AT_FULL_SIZE = 4  # more of them add sub-environments
_TRAINING_SEEDS = 2**30
_MAX_SAMPLE_BYTES = 16 * 2**30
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
    samples = LEARNERS[settings.algorithm].samples_held(settings, sub_environments)
    each = 2 * interface.observation_space.low.size + math.prod(interface.action_space.shape or ())
    if 4 * samples * each > _MAX_SAMPLE_BYTES:
        raise InputError(
            f"Training would hold {4 * samples * each / 2**30:,.0f} GiB of samples in memory, past "
            f"the limit of {_MAX_SAMPLE_BYTES // 2**30}. Lower worlds, n_steps or buffer_size."
        )


class Rounds:
    """Trains on a plan's variants, and draws the learning curve of its scenario."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        self._folder, self._plan = folder, plan
        self._settings = settings = plan.settings
        self._view = view_for(settings.network, settings.action, plan.view_version)
        wanted = _SUB_ENVIRONMENTS[settings.network] / min(
            len(plan.variants), _VARIANTS_AT_FULL_SIZE
        )
        sizes = []
        for scenario in plan.variants:
            interface = make_interface(scenario, self._view)
            sizes.append(
                interface.rows_per_world
                * (settings.worlds or math.ceil(wanted / interface.rows_per_world))
            )
        _check_memory(settings, sum(sizes), interface)
        parts = [
            # Its seeds are far from those for reporting already.
            ViewedWorlds(
                scenario,
                self._view,
                rows,
                "shaped",
                team_share=settings.team_share,
                scored_luck=True,
            )
            for scenario, rows in zip(plan.variants, sizes, strict=True)
        ]
        with _one_torch_thread():
            self._learner = LEARNERS[settings.algorithm](
                settings, WorldsVecEnv(parts, infos=False), self._seed()
            )
        self._history: list[dict[str, float]] = []

    def _seed(self, steps: int = -1) -> int:
        rng = np.random.default_rng([self._settings.seed, steps + 1])
        return FIRST_TRAINING_SEED + int(rng.integers(_TRAINING_SEEDS))

    def run(self, progress: Progress | None, most_rounds: float = math.inf) -> bool:
        """Train from the latest checkpoint, for `most_rounds`. Return whether the run is over."""
        learner, settings = self._learner, self._settings
        if not self._restore():
            return True

        def report(steps: int) -> None:
            if progress is not None:
                progress(min(steps, settings.steps), settings.steps)

        curve = runs.curve_folder(self._folder, settings.algorithm)
        with _one_torch_thread(), ScalarWriter(curve) as writer:
            if not self._history:
                self._end_round(writer, {})
            last_round = len(self._history) + most_rounds
            while learner.steps < settings.steps and len(self._history) < last_round:
                next_round = learner.steps * settings.rounds // settings.steps + 1
                until = -(-next_round * settings.steps // settings.rounds)
                try:
                    statistics = learner.learn(until, self._seed(learner.steps), report)
                except (ValueError, RuntimeError):  # how torch and the environment meet a NaN
                    if learner.is_healthy():
                        raise
                    self._diverged("the network's weights have blown up")
                self._end_round(writer, statistics)
        return learner.steps >= settings.steps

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
        result, score = validation.validate(
            policy, self._view, self._plan.scenario, self._plan.variants
        )
        is_best = all(score < earlier["score"] for earlier in self._history)
        metrics = {
            metric: float(np.nan_to_num(result.mean(metric))) for metric in result.scheme.main
        }
        self._history.append({"steps": learner.steps, "score": score, **metrics})
        write_evaluation(writer, learner.steps, result)
        writer.write(learner.steps, statistics)

        scores = [point["score"] for point in self._history]
        if min(scores[-_RUNAWAY_ROUNDS:]) > _RUNAWAY_FACTOR * abs(scores[0]) > 0:
            self._diverged(f"it has long cost over {_RUNAWAY_FACTOR} times what it did untrained")
        checkpoint = Checkpoint(
            policy,
            settings.network,
            settings.action,
            self._history,
            view_version=self._plan.view_version,
            model=self._plan.scenario.model,
        )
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
