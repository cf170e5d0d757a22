import numpy as np
import pytest

from edge_offload_agents.evaluation.results import Evaluation
from edge_offload_agents.evaluation.standings import Yardstick
from edge_offload_agents.experiments.comparison import Comparison
from edge_offload_env import make_scenario

TYPICAL = {
    "cost": 0.004,
    "power": 0.002,
    "queue": 8500.0,
    "capacity": 9.0,
    "delay": 0.03,
    "backlog_p99": 20000.0,
    "fairness": 0.5,
}


@pytest.fixture
def made_up():
    """A comparison whose n-th agent has n times the typical figures, 1% either way by seed."""

    def build(labels=("first", "second"), kind="exact", seeds=3, size=1.0):
        luck = np.array([1.0, 0.99, 1.01])[:seeds]
        evaluations = {
            label: Evaluation(
                tuple(range(seeds)),
                100,
                {metric: value * size * number * luck for metric, value in TYPICAL.items()},
                growing=number == 2,
            )
            for number, label in enumerate(labels, 1)
        }
        optimum = Yardstick(kind, "The reason.", () if kind == "unavailable" else (0.0032,) * seeds)
        return Comparison(make_scenario(), evaluations, labels[0], optimum)

    return build


@pytest.fixture
def awkward_labels():
    return [
        "=1+1",
        'a,"b"|c',
        "[red]x[/blue] :smile:",
        r"50% & $\nosuch{x}$_#~^",
        "../../up",
        "two\nlines\x1b[2J",
        "<b>*é*</b>",
        "_hidden",
        "CON",
        "con",
    ]
