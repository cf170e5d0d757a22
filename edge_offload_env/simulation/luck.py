"""What no action changes: arrivals, fading and movement, as they were or might have been."""

import copy
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..scenario import Scenario
from .arrivals import OnOffBursts, PoissonTasks
from .bit_worlds import BitWorlds


class Luck(NamedTuple):
    """T slots of one world, each as it stands when the clients decide."""

    arrived: np.ndarray  # (T, n) bits that have just joined the queue
    server: np.ndarray  # (T, n, K) the link's server, or out of coverage the last that it had
    mean_gain: np.ndarray  # (T, n, K), 0 for no link
    bandwidth: np.ndarray  # (T, n, K) Hz; with shared spectrum, the server's whole band
    fading: np.ndarray  # (T, n, K)
    fading_before: np.ndarray  # (T, n, K) of the same link a slot earlier; NaN if it is new
    bursting_before: np.ndarray  # (T, n) whether a burst was on as those bits began to arrive


class LuckRecorder:
    """The luck of a seed, piece by piece."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._worlds = worlds = BitWorlds(scenario, 1, warn=False)
        worlds.reset([seed])
        self._idle = np.full((1, worlds.codec.action_size), -1.0, np.float32)
        # The worlds draw arrivals in blocks, so a twin tells the state between two slots.
        self._twin: Any = (
            copy.deepcopy(worlds.arrival_models[0]) if scenario.arrivals == "bursty" else None
        )
        self._bursting = np.zeros(scenario.num_clients, bool)
        self._before = np.full_like(worlds.data.fading[0], np.nan)

    def take(self, slots: int) -> Luck:
        """The next `slots` slots. Link slots that are empty throughout are left out."""
        data, scenario = self._worlds.data, self._worlds.scenario
        now = data.arrivals, data.serving, data.mean_gain, data.bandwidth, data.fading
        sources = [*(array[0] for array in now), self._before, self._bursting]
        luck = Luck(*(np.empty((slots, *each.shape), each.dtype) for each in sources))
        for slot in range(slots):
            for record, source in zip(luck, sources, strict=True):
                record[slot] = source
            self.skip(1)
        if scenario.spectrum == "shared":
            luck.bandwidth[:] = scenario.per_server("bandwidth")[luck.server] * (luck.mean_gain > 0)
        used = max(int((luck.server >= 0).any(axis=(0, 1)).sum()), 1)
        return Luck(*(each[..., :used].copy() if each.ndim == 3 else each for each in luck))

    def skip(self, slots: int) -> None:
        worlds, data = self._worlds, self._worlds.data
        moving = worlds.scenario.mobility != "none"
        for _ in range(slots):
            self._before[:] = data.fading[0]
            servers = data.server[0].copy() if moving else None
            if self._twin is not None:
                self._bursting[:] = self._twin.on
                self._twin.draw(1)
            worlds.advance(self._idle)
            if servers is not None and worlds.slot % worlds.scenario.relink_slots == 0:
                same = data.server[0][:, :, None] == servers[:, None, :]
                kept = np.take_along_axis(self._before, same.argmax(axis=2), axis=1)
                self._before[:] = np.where(same.any(axis=2), kept, np.nan)


def redraws(scenario: Scenario, luck: Luck, rng: np.random.Generator) -> Iterator[Luck]:
    """Endless other outcomes of each slot, each as likely as the real one, given the slot before.

    Movement, and the arrivals of a trace or a plug-in, stay as they were. Successive draws are
    spread evenly (a randomly shifted Kronecker sequence), so that their mean settles quickly.
    """
    links = luck.fading.shape[2]
    strides = np.sqrt([5 / 4, *_squarefree(2 * links)]) % 1
    for_arrivals, for_size, for_phase = (
        _spread(rng.random(luck.arrived.shape), strides[0]),
        _spread(rng.random(luck.fading.shape), strides[1 : 1 + links]),
        _spread(rng.random(luck.fading.shape), strides[1 + links :]),
    )
    memory = scenario.fading_correlation**2 * np.isfinite(luck.fading_before)
    kept, renewed = memory * np.nan_to_num(luck.fading_before), (1 - memory) / scenario.antennas
    while True:
        fading = -np.log1p(-next(for_size)) * renewed
        if scenario.fading_correlation:
            fading += kept + 2 * np.sqrt(kept * fading) * np.cos(np.pi * next(for_phase))
        if scenario.antennas > 1:
            fading += renewed * rng.standard_gamma(scenario.antennas - 1, fading.shape)
        arrived = _redraw_arrivals(scenario, luck, next(for_arrivals), rng)
        yield luck._replace(arrived=arrived, fading=np.maximum(fading, 0.0))


def _redraw_arrivals(
    scenario: Scenario, luck: Luck, uniform: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    if scenario.arrivals == "uniform":
        return 2 * scenario.mean_arrivals() * uniform
    if scenario.arrivals == "poisson":
        return PoissonTasks(scenario, rng).draw(len(uniform))
    if scenario.arrivals == "bursty":
        return OnOffBursts(scenario, rng).draw_given(luck.bursting_before, uniform)
    return luck.arrived


def _spread(uniform: np.ndarray, stride: np.ndarray) -> Iterator[np.ndarray]:
    while True:
        yield uniform
        uniform += stride
        uniform -= uniform >= 1


def _squarefree(count: int) -> list[int]:
    """Whole numbers whose roots are in no rational ratio to each other, or to that of 5."""
    numbers = (n for n in range(2, 4 * count + 4) if n != 5)
    return [n for n in numbers if all(n % k**2 for k in range(2, int(n**0.5) + 1))][:count]
