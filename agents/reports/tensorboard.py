"""TensorBoard runs, written with TensorBoard's own writer so that torch is not needed."""

from __future__ import annotations

import importlib.util
import math
import os
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge_offload_env.errors import InputError
from edge_offload_env.limits import check_count

from ..experiments.evaluation import Evaluation, Progress
from ..experiments.metrics import DEFAULT_SEEDS, DEFAULT_SLOTS, METRICS
from .text import folder_name

if TYPE_CHECKING:
    from ..experiments.results import Comparison

SCRIPTED_REFERENCES = ("random", "greedy", "ojtora", "ojtora-tuned")
_FLAT_SUFFIX = ".flat"
_POINTS_PER_LINE = 50  # so that a tooltip finds the line anywhere on the chart
_LAST_POSSIBLE_STEP = 2**63 - 1


def require_tensorboard() -> None:
    """Say what to install, before any time is spent on results that could not be written."""
    if importlib.util.find_spec("tensorboard") is None:
        raise InputError("Writing TensorBoard files needs TensorBoard: pip install tensorboard")


class ScalarWriter:
    """One TensorBoard run. Close it, or use it in a `with` block."""

    def __init__(self, folder: str | os.PathLike[str], suffix: str = "") -> None:
        require_tensorboard()
        from tensorboard.summary.writer.event_file_writer import EventFileWriter

        Path(folder).mkdir(parents=True, exist_ok=True)
        self._events = EventFileWriter(str(Path(folder).resolve()), filename_suffix=suffix)

    def write(self, step: int, scalars: Mapping[str, float]) -> None:
        """Add one point per tag, visible at once. Undefined (NaN) values are left out."""
        from tensorboard.compat.proto.event_pb2 import Event

        event = Event(wall_time=time.time(), step=step)
        for tag, value in scalars.items():
            if not math.isnan(value):
                event.summary.value.add(tag=tag, simple_value=value)
        self._events.add_event(event)
        self._events.flush()

    def close(self) -> None:
        self._events.close()

    def __enter__(self) -> ScalarWriter:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def write_evaluation(writer: ScalarWriter, step: int, evaluation: Evaluation) -> None:
    """Add a point to the chart of each metric: eval/cost, eval/power and so on, in SI units."""
    writer.write(step, _scalars(evaluation))


def write_comparison(
    logdir: str | os.PathLike[str], comparison: Comparison, *, last_step: int | None = None
) -> None:
    """Write each agent, and the optimum, as a run that is flat from step 0 to `last_step`.

    By default the lines are as long as the longest learning curve already under `logdir`.
    """
    require_tensorboard()
    if last_step is None:
        last_step = _last_step_in(Path(logdir))
    check_count("last_step", last_step, _LAST_POSSIBLE_STEP)
    lines = [(label, _scalars(result)) for label, result in comparison.evaluations.items()]
    if comparison.optimum.cost is not None:
        lines.append(
            (f"optimum ({comparison.optimum.kind})", {"eval/cost": comparison.optimum.cost})
        )
    taken: set[str] = set()
    for label, scalars in lines:
        name = folder_name(label)
        while name.casefold() in taken:  # some file systems ignore case
            name += "_"
        taken.add(name.casefold())
        _write_flat_line(Path(logdir) / name, scalars, last_step)


def write_references(
    logdir: str | os.PathLike[str],
    scenario: Any,
    *,
    seeds: int | Iterable[int] = DEFAULT_SEEDS,
    slots: int = DEFAULT_SLOTS,
    last_step: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Evaluate the scripted agents and the optimum, and write them as lines for a learner to cross.

    Give the seeds and slots on which the learner is evaluated.
    """
    from ..experiments.comparison import compare

    require_tensorboard()
    comparison = compare(SCRIPTED_REFERENCES, scenario, seeds=seeds, slots=slots, progress=progress)
    write_comparison(logdir, comparison, last_step=last_step)
    return comparison


def _scalars(evaluation: Evaluation) -> dict[str, float]:
    return {f"eval/{metric}": evaluation.mean(metric) for metric in METRICS}


def _write_flat_line(folder: Path, scalars: Mapping[str, float], last_step: int) -> None:
    # An earlier line of the same name would be joined to this one in a zigzag.
    for earlier in folder.glob(f"events.out.tfevents.*{_FLAT_SUFFIX}"):
        earlier.unlink()
    steps = {last_step * point // _POINTS_PER_LINE for point in range(_POINTS_PER_LINE + 1)}
    with ScalarWriter(folder, _FLAT_SUFFIX) as writer:
        for step in sorted(steps):
            writer.write(step, scalars)


def _last_step_in(logdir: Path) -> int:
    from tensorboard.backend.event_processing.event_file_loader import LegacyEventFileLoader

    curves = [
        path
        for path in logdir.rglob("events.out.tfevents.*")
        if path.is_file() and path.suffix != _FLAT_SUFFIX
    ]
    steps = (event.step for path in curves for event in LegacyEventFileLoader(str(path)).Load())
    return max(1, max(steps, default=1))
