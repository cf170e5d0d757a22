"""A check on the model with nothing fitted: the single-user results of another paper.

Z. Chen and X. Wang, "Decentralized Computation Offloading for Multi-User Mobile Edge Computing:
A Deep Reinforcement Learning Approach". Their figures are from github.com/swordest/mec_drl.
"""

from typing import Any, NamedTuple

from edge_offload_env import Scenario

from ...evaluation.statistics import Interval, as_columns, interval
from ...evaluation.sweeps import Cell, SweepResult
from ..sweeps.grid import make_grid
from .experiments import series

NAME = "chen-wang"
#: The mean reward of "local first" and of their DDPG, by load in Mbit/s.
PUBLISHED = {
    1.5: (-4.502, -3.22),
    2.0: (-6.620, -4.52),
    2.5: (-8.840, -6.97),
    3.0: (-11.124, -9.67),
    3.5: (-13.499, -12.46),
    4.0: (-16.039, -15.46),
}
_PER_WATT, _PER_BIT = 5.0, 0.5e-3  # their penalties on power, and on the queue after arrivals
_USERS = 30  # each with a band of its own, so that a run holds as many single users
_BITS_PER_MBPS = 1000  # in a slot
_FEWEST_SLOTS_TO_PLAN = 1000  # a shorter run would flatter the planner

SETTING = Scenario(
    servers=((0.0, 0.0),),
    clients=((100.0, 0.0),) * _USERS,
    reference_gain=1e-3,
    path_loss_exponent=3,
    bandwidth=_USERS * 1e6,
    noise_density=1e-9 / 1e6,
    antennas=4,
    fading_correlation=0.95,
    slot_length=1e-3,
    arrivals="poisson",
    task_bits=1000,
    mean_load=2000,
    cycles_per_bit=500,
    max_power=2,
    max_frequency=(2 / 1e-27) ** (1 / 3),  # 2 W
    server_cpus=100,
    alpha=1,
    beta=_PER_BIT / (_PER_WATT + _PER_BIT),
)


class Check(NamedTuple):
    """Mean rewards at one load."""

    load: float  # Mbit/s
    local_first: Interval | None
    published_local_first: float
    planner: Interval | None
    published_ddpg: float

    def to_dict(self) -> dict[str, Any]:
        ours = {name: each for name, each in self._asdict().items() if isinstance(each, Interval)}
        return self._asdict() | as_columns(ours)


def check_cells(slots: int) -> list[Cell]:
    agents = ["local-first", *(["planner"] if slots >= _FEWEST_SLOTS_TO_PLAN else [])]
    loads = [round(load * _BITS_PER_MBPS) for load in PUBLISHED]
    return make_grid(agents, [(NAME, SETTING)], vary={"mean_load": loads})


def checks(result: SweepResult) -> list[Check]:
    def reward(agent: str, load: float) -> Interval | None:
        bits = round(load * _BITS_PER_MBPS)
        for group in series(result, NAME, agent, mean_load=bits):
            # Our cost weighs the queue before arrivals, which differs by the mean load.
            return interval(-(_PER_WATT + _PER_BIT) * group.values("cost") - _PER_BIT * bits)
        return None

    return [
        Check(load, reward("local-first", load), theirs, reward("planner", load), ddpg)
        for load, (theirs, ddpg) in PUBLISHED.items()
    ]
