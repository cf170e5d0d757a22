"""Each claim of the paper's evaluation, with a verdict computed from the results."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...evaluation.metrics import PAPER_METRICS
from ...evaluation.statistics import Interval
from ...evaluation.sweeps import Group, SweepResult
from .experiments import (
    BASELINES,
    HEADLINE_WEIGHTS,
    POLICIES,
    TITLES,
    WEIGHT_PAIRS,
    is_complete,
    series,
)
from .margins import change, margin

HOLDS, PARTLY, FAILS, UNDECIDED = "holds", "partly", "does not hold", "undecided"
STEADY = 0.05  # a smaller change counts as none

# OJTORA's margins in percent, from the paper's section "Optimality".
STATED_MARGINS = {
    "random": {
        "cost": (23.1, 37.2),
        "power": (27.8, 41.1),
        "queue": (23.2, 37.1),
        "capacity": (0.2, 10.9),
    },
    "greedy": {
        "cost": (22.1, 35.8),
        "power": (25.6, 39.1),
        "queue": (20.1, 35.7),
        "capacity": (0.2, 6.7),
    },
}


class Claim(NamedTuple):
    """What the paper says, what was measured, and whether the two agree."""

    statement: str
    measured: str
    verdict: str


def judge_claims(result: SweepResult) -> list[Claim]:
    """The claims of every experiment that is complete."""
    judges = {"V": _claims_on_v, "clients": _claims_on_clients, "servers": _claims_on_servers}
    return [
        claim
        for name, judge in judges.items()
        if is_complete(result, name)
        for claim in judge(result)
    ]


def range_verdict(measured: Sequence[float], low: float, high: float) -> str:
    """Whether all, some or none of the measured values lie in the stated range."""
    if any(map(math.isnan, measured)):
        return UNDECIDED
    return _share_verdict([low <= value <= high for value in measured])


def sign_verdict(differences: Sequence[Interval]) -> str:
    """Whether all, some or none of the differences are positive beyond their 95% intervals."""
    if not any(abs(mean) > half_width for mean, half_width in differences):
        return UNDECIDED
    return _share_verdict([mean > half_width for mean, half_width in differences])


def _share_verdict(agreements: list[bool]) -> str:
    return HOLDS if all(agreements) else PARTLY if any(agreements) else FAILS


def _claims_on_v(result: SweepResult) -> Iterator[Claim]:
    def margins(policy: str, baseline: str, metric: str) -> list[Interval]:
        lines = (series(result, "V", name, **HEADLINE_WEIGHTS) for name in (policy, baseline))
        return [margin(ours, theirs, metric) for ours, theirs in zip(*lines, strict=True)]

    for policy, baseline in (("ojtora", "random"), ("ojtora", "greedy"), ("greedy", "random")):
        both = margins(policy, baseline, "cost") + margins(policy, baseline, "capacity")
        statement = f"{TITLES[policy]} beats {TITLES[baseline]} in cost and capacity"
        yield Claim(statement, f"ahead in {_count(both)} comparisons", sign_verdict(both))

    for baseline, metric in itertools.product(BASELINES, PAPER_METRICS):
        low, high = STATED_MARGINS[baseline][metric]
        percent = [100 * each.mean for each in margins("ojtora", baseline, metric)]
        yield Claim(
            f"OJTORA's {metric} margin over {TITLES[baseline]} is {low}% to {high}%",
            _span(percent),
            range_verdict(percent, low, high),
        )

    lines = [series(result, "V", policy, **pair) for policy in POLICIES for pair in WEIGHT_PAIRS]
    yield _trend("Capacity falls as V grows", lines, "capacity", rises=False)
    yield _trend("Cost rises as V grows", lines, "cost")
    power, queue = (_end_to_end(lines, metric) for metric in ("power", "queue"))
    yield Claim(
        "As V grows, power rises faster than the queue",
        f"power {_span(power, '+')}, queue {_span(queue, '+')}",
        _share_verdict([p > max(q, 0) for p, q in zip(power, queue, strict=True)]),
    )


def _claims_on_clients(result: SweepResult) -> Iterator[Claim]:
    lines = [series(result, "clients", policy) for policy in POLICIES]
    yield _trend("Cost rises with the number of clients", lines, "cost")


def _claims_on_servers(result: SweepResult) -> Iterator[Claim]:
    lines = [series(result, "servers", policy) for policy in POLICIES]
    for metric in ("power", "queue", "cost"):
        yield _trend(f"{metric.capitalize()} rises with the number of servers", lines, metric)
    last = _end_to_end([line[-2:] for line in lines], "cost")
    yield Claim(
        "Cost levels off as servers are added",
        f"{_span(last, '+')} in the last step",
        range_verdict(last, -100 * STEADY, 100 * STEADY),
    )


def _trend(statement: str, lines: list[list[Group]], metric: str, rises: bool = True) -> Claim:
    steps = [change(*pair, metric) for line in lines for pair in itertools.pairwise(line)]
    agreeing = [Interval(mean if rises else -mean, half_width) for mean, half_width in steps]
    overall = _span(_end_to_end(lines, metric), "+")
    return Claim(
        statement, f"in {_count(agreeing)} steps; {overall} in all", sign_verdict(agreeing)
    )


def _end_to_end(lines: list[list[Group]], metric: str) -> list[float]:
    """Each line's change from its first point to its last, in percent."""
    return [100 * change(line[0], line[-1], metric).mean for line in lines]


def _count(differences: list[Interval]) -> str:
    return f"{sum(mean > half_width for mean, half_width in differences)} of {len(differences)}"


def _span(percent: Iterable[float], sign: str = "") -> str:
    defined = [value for value in percent if math.isfinite(value)]
    if not defined:
        return "undefined"
    return f"{min(defined):{sign}.1f}% to {max(defined):{sign}.1f}%"
