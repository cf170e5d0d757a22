"""What an evaluation measures. Values are stored in SI units and scaled only for display."""

from typing import NamedTuple


class Metric(NamedTuple):
    """How one metric is named and shown."""

    title: str
    stored_unit: str
    shown_unit: str
    scale: float  # shown value = stored value * scale

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.shown_unit})" if self.shown_unit else self.title


METRICS = {
    "cost": Metric("Cost", "", "1e-3", 1e3),
    "power": Metric("Power", "W", "mW", 1e3),
    "queue": Metric("Queue", "bits", "bits", 1.0),
    "capacity": Metric("Capacity", "clients/server", "clients/server", 1.0),
    "delay": Metric("Delay", "s", "ms", 1e3),
    "backlog_p99": Metric("Backlog p99", "bits", "bits", 1.0),
    "fairness": Metric("Fairness", "", "", 1.0),
}
PAPER_METRICS = ("cost", "power", "queue", "capacity")
