"""What an evaluation measures, and for how long. Values are SI, scaled only for display."""

from typing import NamedTuple

DEFAULT_SEEDS = 10
DEFAULT_SLOTS = 5000  # the start from empty queues then lowers a good policy's cost by under 0.1%


class Metric(NamedTuple):
    """How one metric is named and shown."""

    title: str
    stored_unit: str
    shown_unit: str
    scale: float  # shown value = stored value * scale
    digits: int = 3  # significant digits shown

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.shown_unit})" if self.shown_unit else self.title


METRICS = {
    "cost": Metric("Cost", "", "1e-3", 1e3, digits=4),
    "power": Metric("Power", "W", "mW", 1e3),
    "queue": Metric("Queue", "bits", "bits", 1.0),
    "capacity": Metric("Capacity", "clients per server", "per server", 1.0),
    "delay": Metric("Delay", "s", "ms", 1e3),
    "backlog_p99": Metric("Backlog p99", "bits", "bits", 1.0),
    "fairness": Metric("Fairness", "", "", 1.0),
}
PAPER_METRICS = ("cost", "power", "queue", "capacity")
TASK_METRICS = {
    "cost": Metric("Cost", "", "per task", 1.0, digits=4),
    "dropped": Metric("Dropped", "share of tasks", "%", 100.0),
    "delay": Metric("Delay", "s", "ms", 1e3),
    "delay_p99": Metric("Delay p99", "s", "ms", 1e3),
    "energy": Metric("Energy", "J", "mJ per task", 1e3),
    "fairness": Metric("Fairness", "", "", 1.0),
}


class Scheme(NamedTuple):
    """How the results of one model of the work are reported."""

    metrics: dict[str, Metric]
    main: tuple[str, ...]  # for brief tables and for plots
    trade_off: tuple[str, str]  # plotted against each other
    baseline: str  # the agent that others are set against
    baseline_title: str
    far_above: tuple[str, ...]  # agents that would squeeze the others together in a chart


SCHEMES = {
    "bits": Scheme(
        METRICS,
        PAPER_METRICS,
        ("capacity", "cost"),
        "ojtora-tuned",
        "tuned OJTORA",
        ("random", "greedy", "ojtora"),
    ),
    "tasks": Scheme(
        TASK_METRICS,
        ("cost", "dropped", "delay", "energy"),
        ("energy", "dropped"),
        "greedy",
        "the greedy rule",
        ("local", "random"),
    ),
}
