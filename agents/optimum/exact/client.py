"""One client's problem on a grid: what arrives in a slot, and what serving it takes."""

import math
from dataclasses import dataclass

import numpy as np

from edge_offload_env import Scenario

from ..power import tabulate_power

_CELLS_PER_MEAN_ARRIVAL = 8  # on the coarsest grid
_MOST_ARRIVAL_CELLS = 64  # likewise; it binds when tasks are large and rare
_IGNORED_TAIL = 1e-7  # the share of Poisson tasks in slots too rare to count


@dataclass(frozen=True)
class Client:
    """A client by itself, with servers that never run out."""

    scenario: Scenario
    index: int
    device: np.void  # a DEVICE record
    load: float  # mean bits a slot
    mean_gain: np.ndarray  # (links,), real links only
    bandwidth: np.ndarray  # (links,), Hz

    def arrivals(self, level: int) -> tuple[float, np.ndarray]:
        """The cell in bits, halved at each level, and the chance that 0, 1, ... cells arrive."""
        cell = self.load / _CELLS_PER_MEAN_ARRIVAL
        if self.scenario.arrivals == "uniform":
            cells = 2 * _CELLS_PER_MEAN_ARRIVAL * 2**level
            chance = np.full(cells + 1, 1 / cells)
            chance[[0, -1]] /= 2
            return cell / 2**level, chance

        task = self.scenario.task_bits
        counts, chance = _task_counts(self.load / task)
        cell = max(cell, counts[-1] * task / _MOST_ARRIVAL_CELLS)
        if task > cell:
            cell = task / math.ceil(task / cell)  # whole tasks then lie on the grid
        cell /= 2**level
        # An amount between two grid points is shared between them, which keeps the mean.
        whole, part = np.divmod(np.round(counts * task / cell, 9), 1)
        points = np.concatenate([whole, whole + 1]).astype(int)
        chance = np.bincount(points, np.concatenate([chance * (1 - part), chance * part]))
        return cell, np.trim_zeros(chance, "b")

    def draw_gains(self, draws: int, level: int) -> np.ndarray:
        """Quasi-random gains, shape (draws, links), different for each client and level."""
        from scipy.special import gammaincinv
        from scipy.stats import qmc

        if not len(self.mean_gain):
            return np.zeros((1, 1))
        uniform = qmc.Sobol(len(self.mean_gain), rng=np.random.default_rng([self.index, level]))
        shares, antennas = uniform.random(draws), self.scenario.antennas
        fading = -np.log1p(-shares) if antennas == 1 else gammaincinv(antennas, shares) / antennas
        return fading * self.mean_gain

    def service(self, gains: np.ndarray, cell: float, cells: int) -> "Service":
        """The cost of serving up to `cells` cells under each draw of `gains`."""
        linked = len(self.bandwidth) > 0
        power, most_bits = np.empty((len(gains), cells + 1)), np.empty(len(gains))
        bandwidth = self.bandwidth if linked else np.zeros(1)
        tabulate_power(self.device, gains, bandwidth, cell, power, most_bits)

        weight = 1 - self.scenario.beta
        power = power[:, : int(min(most_bits.max() / cell + 2, cells + 1))]
        cpu_power = self.device["cpu_power"] * self.device["cpu_bits"] ** 3
        return Service(
            cost=np.multiply(weight, power, out=power.copy(), where=np.isfinite(power)),
            most_cells=most_bits / cell,
            full_cost=weight * (cpu_power + linked * self.device["max_power"]),
        )


@dataclass(frozen=True)
class Service:
    """What a client can do in a slot, for each draw of the fading."""

    cost: np.ndarray  # (draws, amounts): of serving 0, 1, ... cells; infinite beyond reach
    most_cells: np.ndarray  # (draws,): served at full power; seldom a whole number
    full_cost: float  # of full power


def _task_counts(mean: float) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of tasks in a slot, at most about a thousand of them, and their chances."""
    from scipy.stats import poisson

    low = poisson.ppf(_IGNORED_TAIL, mean)
    high = max(poisson.isf(_IGNORED_TAIL * min(mean, 1), mean), 1)
    counts = np.arange(low, high + 1, max((high - low) // 1000, 1))
    chance = poisson.pmf(counts, mean)
    return counts, chance / chance.sum()
