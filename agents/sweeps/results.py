"""What a sweep found: a result for each cell, the tidy table, and means with intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..experiments.evaluation import Evaluation, finite_or_none
from ..experiments.metrics import METRICS
from ..experiments.statistics import Interval, interval
from .grid import Cell

FORMAT, VERSION = "edge-offload-sweep", 1


@dataclass(frozen=True)
class CellResult:
    """A cell's evaluation, or the reason why it has none."""

    cell: Cell
    evaluation: Evaluation | None
    error: str | None
    run: Path | None  # the run folder, if the sweep trained the agent
    reused: bool  # an earlier call did the work


@dataclass(frozen=True, eq=False)
class Group:
    """One agent in one scenario: the cells that differ only in their training seed."""

    cell: Cell  # the first of them
    evaluations: list[Evaluation]

    @property
    def growing(self) -> bool:
        return any(evaluation.growing for evaluation in self.evaluations)

    def values(self, metric: str) -> np.ndarray:
        """The metric on each evaluation seed, as a mean over trainings."""
        return np.mean([evaluation.values(metric) for evaluation in self.evaluations], axis=0)

    def interval(self, metric: str) -> Interval:
        """The mean and its 95% interval, which covers the luck of training too if it can."""
        over_seeds = interval(self.values(metric))
        if len(self.evaluations) == 1:
            return over_seeds
        # All trainings meet the same seeds, so their rows are not independent samples.
        over_trainings = interval([evaluation.mean(metric) for evaluation in self.evaluations])
        width = math.hypot(over_seeds.half_width, over_trainings.half_width)
        return Interval(over_seeds.mean, width)


@dataclass(frozen=True, repr=False)
class SweepResult:
    """The cells of a sweep, in grid order."""

    folder: Path
    seeds: tuple[int, ...]
    slots: int
    cells: tuple[CellResult, ...]
    cpu_seconds: float  # that workers spent on these results, in this call or an earlier one

    @property
    def failures(self) -> dict[str, str]:
        """What went wrong, by the label of each failed cell."""
        return {each.cell.label: each.error for each in self.cells if each.error is not None}

    @property
    def reused(self) -> int:
        """How many cells were already done."""
        return sum(each.reused for each in self.cells)

    def groups(self) -> list[Group]:
        """The finished cells, with the training seeds of each agent gathered."""
        groups: dict[tuple[str, str], Group] = {}
        for each in self.cells:
            if each.evaluation is not None:
                key = (each.cell.scenario_label, each.cell.agent_label)
                groups.setdefault(key, Group(each.cell, [])).evaluations.append(each.evaluation)
        return list(groups.values())

    def rows(self) -> list[dict[str, Any]]:
        """The tidy table: one row per finished cell and seed, in SI units. None is undefined."""
        identify = _Identifier(self.cells)
        return [
            identify(each.cell)
            | {"training_seed": each.cell.training_seed, "seed": seed, "slots": self.slots}
            | {name: finite_or_none(float(result.values(name)[index])) for name in METRICS}
            | {
                "growing": result.growing,
                "run": each.run and each.run.relative_to(self.folder).as_posix(),
            }
            for each in self.cells
            if (result := each.evaluation) is not None
            for index, seed in enumerate(self.seeds)
        ]

    def summary(self) -> list[dict[str, Any]]:
        """One row per scenario and agent: each metric's mean and the half width of its interval."""
        identify = _Identifier(self.cells)
        rows = []
        for group in self.groups():
            row = identify(group.cell)
            row["trainings"] = 0 if group.cell.training_seed is None else len(group.evaluations)
            for name in METRICS:
                row[name], row[f"{name}_half_width"] = map(finite_or_none, group.interval(name))
            rows.append(row | {"growing": group.growing})
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "folder": str(self.folder),
            "seeds": list(self.seeds),
            "slots": self.slots,
            "cells": len(self.cells),
            "reused": self.reused,
            "cpu_seconds": self.cpu_seconds,
            "failures": self.failures,
            "summary": self.summary(),
            "rows": self.rows(),
        }

    def __repr__(self) -> str:
        return f"SweepResult({len(self.cells)} cells, {len(self.failures)} failed, {self.folder})"


class _Identifier:
    """The columns that say which cell a row is of. They are the same for every row."""

    def __init__(self, results: tuple[CellResult, ...]) -> None:
        self._fields = dict.fromkeys(name for each in results for name in each.cell.fields)
        self._options = dict.fromkeys(name for each in results for name in each.cell.options)

    def __call__(self, cell: Cell) -> dict[str, Any]:
        return {
            "scenario": cell.scenario_name,
            **{name: cell.field_value(name) for name in self._fields},
            "agent": cell.agent,
            **{f"agent.{name}": cell.options.get(name) for name in self._options},
        }
