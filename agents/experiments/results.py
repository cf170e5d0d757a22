"""The result of a comparison, and its versioned plain-data form."""

from __future__ import annotations

from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

import numpy as np

from edge_offload_env.errors import InputError, unknown_name
from edge_offload_env.scenario import Scenario, make_scenario, scenario_to_dict

from .evaluation import Evaluation, finite_or_none
from .metrics import METRICS
from .statistics import Interval, interval, relative_difference

FORMAT = "edge-offload-comparison"
VERSION = 1


@dataclass(frozen=True)
class Yardstick:
    """The least long-run cost that any policy can reach, on each seed's layout."""

    kind: str  # "exact", "lower bound" or "unavailable"
    reason: str
    per_seed: tuple[float, ...] = ()  # empty where unavailable

    @property
    def cost(self) -> float | None:
        return float(np.mean(self.per_seed)) if self.per_seed else None


@dataclass(frozen=True, eq=False)
class Comparison:
    """Several agents' results on the same seeds. Print it to see the table."""

    scenario: Scenario
    evaluations: dict[str, Evaluation]  # by label
    baseline: str  # the label that differences are taken from
    optimum: Yardstick
    failures: dict[str, str] = field(default_factory=dict)  # label -> what went wrong
    notes: tuple[str, ...] = ()

    @property
    def seeds(self) -> tuple[int, ...]:
        return self[self.baseline].seeds

    @property
    def slots(self) -> int:
        return self[self.baseline].slots

    def __getitem__(self, label: str) -> Evaluation:
        if label in self.failures:
            raise InputError(f"{label!r} has no results. {self.failures[label]}")
        if label not in self.evaluations:
            raise unknown_name("agent", label, self.evaluations)
        return self.evaluations[label]

    def __contains__(self, label: object) -> bool:
        return label in self.evaluations

    def difference(self, label: str, metric: str = "cost") -> Interval:
        """The agent's metric minus the baseline's, paired seed by seed."""
        return interval(self[label].values(metric) - self[self.baseline].values(metric))

    def relative_difference(self, label: str, metric: str = "cost") -> Interval:
        """The same as a share of the baseline's mean: -0.1 is 10% below the baseline."""
        return relative_difference(self[label].values(metric), self[self.baseline].values(metric))

    def gap(self, label: str) -> Interval | None:
        """How far the cost is above the optimum or its bound (0.02 is 2%); None without either."""
        costs = self[label].values("cost")
        if not self.optimum.cost:
            return None
        return relative_difference(costs, np.array(self.optimum.per_seed))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None where a value is undefined."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "package_version": metadata.version("edge-offload-env"),
            "seeds": list(self.seeds),
            "slots": self.slots,
            "units": {name: metric.stored_unit for name, metric in METRICS.items()},
            "baseline": self.baseline,
            "optimum": {
                "cost": self.optimum.cost,
                "kind": self.optimum.kind,
                "reason": self.optimum.reason,
                "per_seed": list(self.optimum.per_seed),
            },
            "agents": {label: self._agent_to_dict(label) for label in self.evaluations},
            "failures": dict(self.failures),
            "notes": list(self.notes),
            "scenario": scenario_to_dict(self.scenario),
        }

    @classmethod
    def from_dict(cls, data: Any) -> Comparison:
        """The inverse of `to_dict`. Means, intervals and differences are worked out anew."""
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise InputError("This is not a saved comparison.")
        if not isinstance(data.get("version"), int):
            raise InputError("The comparison is damaged: its version is not a whole number.")
        if data["version"] > VERSION:
            raise InputError(
                f"This comparison has format version {data['version']}, and version "
                f"{VERSION} is the newest known here. Upgrade edge-offload-env to read it."
            )
        try:
            optimum = data["optimum"]
            comparison = cls(
                make_scenario(dict(data["scenario"])),
                {label: Evaluation.from_dict(entry) for label, entry in data["agents"].items()},
                data["baseline"],
                Yardstick(
                    str(optimum["kind"]),
                    str(optimum["reason"]),
                    tuple(map(float, optimum["per_seed"])),
                ),
                {label: str(problem) for label, problem in data["failures"].items()},
                tuple(map(str, data["notes"])),
            )
            comparison._check_pairing()
        except KeyError as error:
            raise InputError(f"The comparison is damaged: {error} is missing.") from error
        except (AttributeError, OverflowError, TypeError, ValueError) as error:
            raise InputError(f"The comparison is damaged: {error}") from error
        return comparison

    def __str__(self) -> str:
        from ..reports.terminal import comparison_text

        return comparison_text(self)

    def __repr__(self) -> str:
        costs = ", ".join(f"{label!r}: {each.cost:.4g}" for label, each in self.evaluations.items())
        return f"Comparison(cost={{{costs}}}, baseline={self.baseline!r})"

    def _check_pairing(self) -> None:
        runs = {(each.seeds, each.slots) for each in self.evaluations.values()}
        optimum_fits = len(self.optimum.per_seed) in (0, len(self.seeds))
        if len(runs) > 1 or not optimum_fits:
            raise InputError("its results are not all from the same seeds and slots.")

    def _agent_to_dict(self, label: str) -> dict[str, Any]:
        evaluation, gap = self[label], self.gap(label)
        return {
            **evaluation.to_dict(),
            "half_width": {
                metric: finite_or_none(evaluation.interval(metric).half_width) for metric in METRICS
            },
            "difference": {metric: _plain(self.difference(label, metric)) for metric in METRICS},
            "gap": None if gap is None else _plain(gap),
        }


def _plain(value: Interval) -> dict[str, float | None]:
    return {name: finite_or_none(number) for name, number in value._asdict().items()}
