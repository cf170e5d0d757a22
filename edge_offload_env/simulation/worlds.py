"""A batch of worlds in lock step: the owner of all state, behind every adapter."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..scenario import Scenario, warn_if_unstable
from ..utils import InputError, ScenarioWarning, limits
from .arrivals import arrival_maker
from .feed import Feed
from .kernels.bits.clients import NUM_METRICS
from .kernels.bits.data import Constants, WorldData
from .kernels.bits.linking import link_worlds
from .kernels.bits.step import LINKS_IN_CACHE, step_worlds
from .kernels.compile import SameTypes
from .kernels.data import Crowding, Scratch
from .kernels.random import NUM_STREAMS
from .layout import lay_out, scatter_clients
from .mobility import mobility_maker
from .spaces import Codec, State, as_rows
from .threads import Team

EPISODE_SLOTS = 1000
METRICS = ("cost", "power", "queue", "capacity")  # the rows of `step`'s metrics after the reward

_LAYOUT, _ARRIVAL_MODEL, _MOBILITY_MODEL = range(NUM_STREAMS, NUM_STREAMS + 3)  # further keys


def constants_of(scenario: Scenario) -> Constants:
    server_speed = scenario.per_server("server_cpus") * scenario.per_server("server_frequency")
    return Constants(
        max_frequency=scenario.per_client("max_frequency"),
        max_power=scenario.per_client("max_power"),
        cycles_per_bit=scenario.per_client("cycles_per_bit"),
        switched_capacitance=scenario.per_client("switched_capacitance"),
        server_band=scenario.per_server("bandwidth"),
        server_cycles=scenario.slot_length * server_speed,
        slot_length=float(scenario.slot_length),
        noise_density=float(scenario.noise_density),
        alpha=float(scenario.alpha),
        beta=float(scenario.beta),
        capacity_weight=float(scenario.capacity_weight),
        conserve_bits=scenario.accounting == "conserved",
    )


def _allocate(count: int, clients: int, links: int, observation_width: int) -> WorldData:
    whole_numbers = {"link_count", "server", "serving", "link", "chosen_server"}
    per_link = {"server", "serving", "fading", "mean_gain", "bandwidth"}
    arrays = {
        name: np.zeros(
            (count, clients, links) if name in per_link else (count, clients),
            np.int32 if name in whole_numbers else np.float64,
        )
        for name in WorldData._fields
    }
    arrays["keys"] = np.zeros((count, NUM_STREAMS), np.uint64)
    arrays["real_links"] = np.zeros((count, clients * links), np.uint32)
    arrays["links_before"] = np.zeros((count, clients + 1), np.int32)
    arrays["observation_when_linked"] = np.zeros((count, clients, observation_width), np.float32)
    return WorldData(**arrays)


def _draw_arrivals(model: Any, first: int, count: int) -> np.ndarray:
    return model.draw(count)


def _draw_positions(model: Any, interval: float, first: int, count: int) -> np.ndarray:
    return model.positions(interval * np.arange(first, first + count))


class Worlds:
    """`count` independent copies of a scenario, with no time limit."""

    def __init__(self, scenario: Scenario, count: int, threads: int = 1, warn: bool = True) -> None:
        clients, servers, links = scenario.num_clients, scenario.num_servers, scenario.link_slots
        self.count = count = limits.check_count("num_envs", count, limits.MAX_WORLDS)
        threads = min(limits.check_count("threads", threads, limits.MAX_THREADS), count)
        if count * max(clients * links, servers) > limits.MAX_LINKS_IN_BATCH:
            raise InputError(
                f"{count:,} worlds of {clients:,} clients with {links} links each and {servers:,} "
                f"servers pass the limit of {limits.MAX_LINKS_IN_BATCH:,} links or servers in a "
                "batch. Use fewer worlds or clients, or a smaller max_links."
            )
        self._make_arrivals = None if scenario.arrivals == "uniform" else arrival_maker(scenario)
        self._make_mobility = None if scenario.mobility == "none" else mobility_maker(scenario)
        self.scenario, self.codec = scenario, Codec(scenario)
        self.slot = -1  # until the first reset
        self.data = _allocate(count, clients, links, len(self.codec.client_high))
        self.client_positions = np.zeros((count, clients, 2))
        self._warn = warn

        self._servers, self._fixed_clients = lay_out(scenario)
        self._constants = constants_of(scenario)
        self._crowding = Crowding(np.zeros((count, servers)), np.zeros((count, servers)))
        channel = float(scenario.fading_correlation), scenario.antennas
        self._options = (
            2 * scenario.mean_arrivals() if scenario.arrivals == "uniform" else None,
            None if channel == (0, 1) else channel,
            self._crowding if scenario.spectrum == "shared" else None,
        )
        self._arrivals: Feed | None = None
        self._movement: Feed | None = None

        chunk = min(max(LINKS_IN_CACHE // (clients * links), 1), count) * clients * links
        self._scratch = [
            Scratch(np.zeros((2, chunk)), np.zeros(servers), np.zeros((2, clients), np.int32))
            for _ in range(threads)
        ]
        self._team = Team(threads, count) if threads > 1 else None
        self._step, self._link_worlds = SameTypes(step_worlds), SameTypes(link_worlds)

    @property
    def server_positions(self) -> np.ndarray:
        """(m, 2) metres."""
        return self._servers.positions

    def reset(self, seeds: Sequence[int | np.random.Generator]) -> np.ndarray:
        """Start every world empty, each with luck drawn from its seed. Return (W, flat size)."""
        if len(seeds) != self.count:
            raise InputError(f"Got {len(seeds)} seeds for {self.count} worlds. Give one for each.")
        self.slot = -1
        raw = (np.random.default_rng(seed).bit_generator.random_raw for seed in seeds)
        keys = np.array([draw(_MOBILITY_MODEL + 1) for draw in raw], dtype=np.uint64)
        for array in self.data:
            array.fill(0)
        self.data.keys[:] = keys[:, :NUM_STREAMS]
        self.data.serving.fill(-1)
        self.data.chosen_server.fill(-1)
        self._place_clients(keys[:, _LAYOUT])
        self._start_models(keys[:, _ARRIVAL_MODEL], keys[:, _MOBILITY_MODEL])
        self.slot = 0
        self.metrics = np.zeros((NUM_METRICS, self.count))  # of the latest slot
        self._link()
        if self._warn:
            self._warn = False
            self._warn_about_layout()
        return self.data.observation_when_linked.reshape(self.count, -1).copy()

    def step(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Run a slot. Return the observations, and the (5, W) reward and `METRICS`."""
        return self.advance(as_rows("action", actions, self.codec.action_size, self.count))

    def advance(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`step`, for actions that `as_rows` has checked."""
        if self.slot < 0:
            raise InputError("Call reset() before step().")
        if self._arrivals is not None:
            self.data.arrivals[:] = self._arrivals.next()
        observation = np.empty((self.count, self.codec.observation_size), np.float32)
        self.metrics = metrics = np.empty((NUM_METRICS, self.count))
        model = (self.data, self._constants, *self._options)
        slot = (self.slot, actions, observation, metrics)
        if self._team is None:
            self._step(*model, self._scratch[0], *slot, 0, self.count)
        else:
            self._team.step([(*model, own, *slot) for own in self._scratch])
        self.slot += 1
        if self._movement is not None and self.slot % self.scenario.relink_slots == 0:
            self._link()
            observation[:] = self.data.observation_when_linked.reshape(self.count, -1)
        return observation, metrics

    def snapshot(self) -> State:
        """A copy of every world's state."""
        if self.slot < 0:
            raise InputError("There is no state yet. Call reset() first.")
        data = self.data
        return State(
            local_queue=data.local_queue.copy(),
            edge_queue=data.edge_queue.copy(),
            server=data.server.astype(np.int64),
            gain=data.fading * data.mean_gain,
            mean_gain=data.mean_gain.copy(),
            bandwidth=data.bandwidth.copy(),
        )

    def _place_clients(self, keys: np.ndarray) -> None:
        if self._fixed_clients is not None:
            self.client_positions[:] = self._fixed_clients
            return
        for positions, key in zip(self.client_positions, keys, strict=True):
            rng = np.random.default_rng(key)
            positions[:] = scatter_clients(len(positions), self._servers, rng)

    def _start_models(self, arrival_keys: np.ndarray, mobility_keys: np.ndarray) -> None:
        scenario = self.scenario
        if self._make_arrivals is not None:
            rngs = map(np.random.default_rng, arrival_keys)
            self.arrival_models = [self._make_arrivals(scenario, rng) for rng in rngs]
            sources = [partial(_draw_arrivals, model) for model in self.arrival_models]
            self._arrivals = Feed(sources, (scenario.num_clients,))
        if self._make_mobility is not None:
            interval = scenario.relink_slots * scenario.slot_length * scenario.time_scale
            servers = self.server_positions
            sources = []
            for key, start in zip(mobility_keys, self.client_positions, strict=True):
                rng = np.random.default_rng(key)
                model = self._make_mobility(scenario, rng, start.copy(), servers.copy())
                sources.append(partial(_draw_positions, model, interval))
            self._movement = Feed(sources, (scenario.num_clients, 2))

    def _link(self) -> None:
        if self._movement is not None:
            self.client_positions[:] = self._movement.next()
        everyone_sends = self.slot == 0 or self.scenario.spectrum == "fixed"
        self._link_worlds(
            self.data,
            self._constants,
            self._crowding,
            self._servers,
            self.client_positions,
            self._scratch[0],
            self.slot,
            everyone_sends,
        )

    def _warn_about_layout(self) -> None:
        data, scenario = self.data, self.scenario
        uncovered = int(np.count_nonzero(data.link_count[0] == 0))
        if uncovered:
            warnings.warn(
                f"{uncovered:,} of {scenario.num_clients:,} clients are more than "
                f"{scenario.radius:g} m from every server, and can only compute locally there.",
                ScenarioWarning,
                stacklevel=3,
            )
        warn_if_unstable(scenario, data.server[0], data.mean_gain[0], data.bandwidth[0])
