"""How far one policy is ahead of another, and how that moves with what the paper leaves open."""

from typing import NamedTuple

from edge_offload_env.utils import assignments

from ...evaluation.metrics import PAPER_METRICS
from ...evaluation.statistics import Interval, relative_difference
from ...evaluation.sweeps import Group, SweepResult
from .experiments import BASELINES, SENSITIVITIES, is_complete, series


class Sensitivity(NamedTuple):
    """OJTORA's margins over one baseline under one setting, by metric."""

    setting: str
    baseline: str
    margins: dict[str, Interval]


def change(before: Group, after: Group, metric: str) -> Interval:
    """The paired change as a share of `before`."""
    return relative_difference(after.values(metric), before.values(metric))


def margin(policy: Group, baseline: Group, metric: str) -> Interval:
    """The share by which `policy` is better: higher for capacity, lower for all else."""
    share, half_width = change(baseline, policy, metric)
    return Interval(share if metric == "capacity" else -share, half_width)


def sensitivity(result: SweepResult) -> list[Sensitivity]:
    """The margins with one setting changed at a time."""
    return [
        Sensitivity(
            assignments(ojtora.cell.fields),
            name,
            {metric: margin(ojtora, baseline, metric) for metric in PAPER_METRICS},
        )
        for name in BASELINES
        for experiment in SENSITIVITIES
        if is_complete(result, experiment)
        for ojtora, baseline in zip(
            series(result, experiment, "ojtora"), series(result, experiment, name), strict=True
        )
    ]
