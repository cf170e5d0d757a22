"""Running totals of a batch of worlds, in memory that does not grow with the number of slots."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .metrics import PAPER_METRICS
from .statistics import jain_index, ratio
from .unpaid import unpaid_cost

if TYPE_CHECKING:
    from edge_offload_env.simulation import Worlds

PHASES = 8  # a run is cut into this many equal parts, to see where its queues are heading
_BLOCK_VALUES = 2**15  # backlogs gathered before they are counted; small enough to stay in cache

# The top bits of a float32 are a logarithmic bin: 256 to an octave, from 1 to 2**64 bits.
_DROPPED_BITS = 15
_FIRST_BIN = int(np.float32(1).view(np.int32)) >> _DROPPED_BITS
_BINS = 64 * 256


class Totals(NamedTuple):
    """What a finished batch of W worlds comes to."""

    per_world: dict[str, np.ndarray]  # each metric, (W,)
    unpaid: np.ndarray  # (W,)
    backlog: np.ndarray  # as `is_growing` takes these two
    arrivals: np.ndarray


class Tally:
    """Call `before_slot` and `after_slot` around each of `slots` steps, then `finish`."""

    def __init__(self, worlds: Worlds, slots: int) -> None:
        shape = (worlds.count, worlds.scenario.num_clients)
        self._worlds = worlds
        self._slots = slots
        self._done = 0
        self._block = np.empty((max(1, _BLOCK_VALUES // (shape[0] * shape[1])), *shape))
        self._filled = 0
        self._phase = 0
        self._phase_ends = [-(-slots * (phase + 1) // PHASES) for phase in range(PHASES)]
        self._backlog = np.zeros((PHASES, *shape))  # summed over each phase's slots, bits
        self._arrivals = np.zeros(shape)  # bits
        self._metrics = np.zeros((1 + len(PAPER_METRICS), worlds.count))  # the reward comes first
        self._histogram = np.zeros((worlds.count, _BINS), dtype=np.int64)

    def before_slot(self) -> None:
        data = self._worlds.data
        np.add(data.local_queue, data.edge_queue, out=self._block[self._filled])
        self._filled += 1

    def after_slot(self, metrics: np.ndarray) -> None:
        """Count the slot just run; `metrics` (5, W) is what its step returned."""
        self._metrics += metrics
        self._arrivals += self._worlds.data.arrivals
        self._done += 1
        if self._filled == len(self._block) or self._done == self._phase_ends[self._phase]:
            self._count_block()

    def finish(self) -> Totals:
        unpaid = unpaid_cost(self._worlds) / self._slots
        return Totals(self.per_world(), unpaid, self.backlog_by_phase(), self.arrivals())

    def per_world(self) -> dict[str, np.ndarray]:
        """Every metric of METRICS, each of shape (W,)."""
        backlog = self._backlog.sum(axis=0)
        slot_length = self._worlds.scenario.slot_length
        return {
            **dict(zip(PAPER_METRICS, self._metrics[1:] / self._slots, strict=True)),
            "delay": slot_length * ratio(backlog.sum(axis=1), self._arrivals.sum(axis=1)),
            "backlog_p99": self._backlog_quantile(0.99),
            "fairness": jain_index(ratio(backlog, self._arrivals)),
        }

    def backlog_by_phase(self) -> np.ndarray:
        """Each client's mean backlog in each phase, summed over worlds: (PHASES, n), bits."""
        lengths = np.diff(self._phase_ends, prepend=0)
        return ratio(self._backlog.sum(axis=1), lengths[:, None])

    def arrivals(self) -> np.ndarray:
        """All that arrived at each client, summed over worlds: (n,), bits."""
        return self._arrivals.sum(axis=0)

    def _count_block(self) -> None:
        block = self._block[: self._filled]
        self._backlog[self._phase] += block.sum(axis=0)
        bins = block.astype(np.float32).view(np.int32) >> _DROPPED_BITS
        bins = np.clip(bins - _FIRST_BIN, 0, _BINS - 1)
        bins += _BINS * np.arange(self._worlds.count, dtype=np.int32)[:, None]
        np.add.at(self._histogram.reshape(-1), bins.reshape(-1), 1)
        self._filled = 0
        while self._phase < PHASES - 1 and self._done == self._phase_ends[self._phase]:
            self._phase += 1

    def _backlog_quantile(self, level: float) -> np.ndarray:
        """Interpolated within its bin, so within 0.4% of the true one; 0 if below one bit."""
        worlds = np.arange(self._worlds.count)
        counts = self._histogram.cumsum(axis=1)
        rank = level * counts[:, -1]
        bins = (counts < rank[:, None]).sum(axis=1)
        share_above = (counts[worlds, bins] - rank) / self._histogram[worlds, bins]
        edges = np.array([bins, bins + 1], np.int32) + _FIRST_BIN
        low, high = (edges << _DROPPED_BITS).view(np.float32)
        return np.where(bins == 0, 0.0, high - share_above * (high - low))
