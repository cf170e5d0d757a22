"""Finding a scenario's tolls and price curves, by fitted value iteration on tuning seeds.

A bit that is left costs its holding, and then the next slot's price. Each round draws that slot
anew for a sample of moments, and moves the curves towards the prices that result.
"""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from edge_offload_env import Scenario
from edge_offload_env.scenario import MODEL_OPTIONS
from edge_offload_env.simulation import Luck, LuckRecorder, redraws

from ...evaluation.seeds import FIRST_TUNING_SEED
from ...evaluation.trials import kept_per_scenario
from .curves import Outlook, curves_from, survey, terms_of
from .offers import Clients, Offers, clients_of
from .settling import KNOTS, prices_from_knots, settle_all
from .tolls import Demand, Shared, adjusted, band_tolls, capacity_of, edge_tolls, offers_in

_MOMENTS, _MOMENTS_PER_CLIENT = 16_000, 2000  # client-slots in the sample, at most
_STRETCH, _STRIDE, _STRETCHES = 25, 100, 10  # slots in a row, how far apart, how many of a seed
_ROUNDS, _AVERAGED = 100, 30
_RIDGE = 1e-4


@dataclass(frozen=True)
class Pricing:
    """A scenario's tolls, and the price curves of clients who pay them."""

    scenario: Scenario
    clients: Clients
    capacity: Shared
    tolls: Shared
    weights: np.ndarray  # (terms, knots) float32

    def outlook(self, luck: Luck) -> tuple[Outlook, np.ndarray, np.ndarray]:
        """What does not depend on the slot's draws: the outlook, and the edge and band tolls."""
        edge = edge_tolls(self.clients, self.tolls.cycles, luck.server)
        band = band_tolls(self.scenario, self.tolls.band, luck.server)
        mean = offers_in(self.clients, luck._replace(fading=np.ones(1)), edge, band)
        return survey(self.clients, mean, luck.mean_gain), edge, band

    def terms(
        self, outlook: Outlook, now: Offers, arrived: np.ndarray, earlier: np.ndarray
    ) -> np.ndarray:
        """`arrived` and `earlier` are the (T, n) bits of the last slot and of the one before."""
        signals = self._signals(arrived / self.clients.load, earlier / self.clients.load)
        return terms_of(self.clients, outlook, now, signals, self.scenario.fading_correlation > 0)

    def curves(
        self, outlook: Outlook, now: Offers, arrived: np.ndarray, earlier: np.ndarray
    ) -> np.ndarray:
        return curves_from(outlook.guess, self.terms(outlook, now, arrived, earlier), self.weights)

    @property
    def follows_luck(self) -> bool:
        """Whether a slot's draws change its curves."""
        return self._arrivals_last or self.scenario.fading_correlation > 0

    @property
    def _arrivals_last(self) -> bool:
        return self.scenario.arrivals not in ("uniform", "poisson")

    def _signals(self, last: np.ndarray, before: np.ndarray) -> np.ndarray:
        """(S, T, n), from the last two arrivals in loads."""
        if not self._arrivals_last:
            return np.empty((0, 0, 0))
        if self.scenario.arrivals == "bursty":  # a slot that is partly on has seen a change
            last, before = last * self.scenario.burst_share, before * self.scenario.burst_share
            on = np.where(np.abs(last - 0.5) < 0.495, before < 0.5, last > 0.5)
            return on[None] - 0.5
        last, before = 3 * last / (last + 4) - 0.6, 3 * before / (before + 4) - 0.6
        return np.array([last, last * last, last - before])


def a_slot_earlier(values: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros_like(values[:1]), values[:-1]])


def pricing_for(scenario: Scenario, rough: bool = False) -> Pricing:
    """A `rough` one takes a tenth of the time, and is good enough to bound a short run."""
    return _fit(scenario, rough)


@kept_per_scenario
@threadpool_limits.wrap(limits=1, user_api="blas")  # the same sums on any number of cores
def _fit(scenario: Scenario, rough: bool) -> Pricing:
    rounds, averaged = (_ROUNDS // 3, _AVERAGED // 3) if rough else (_ROUNDS, _AVERAGED)
    luck, follows = _sample(scenario, 4 if rough else 1)
    declared = scenario.arrivals in MODEL_OPTIONS["arrivals"]
    clients = clients_of(scenario, None if declared else luck.arrived.mean(axis=0))
    pricing = Pricing(
        scenario, clients, capacity_of(scenario), _first_tolls(scenario, clients), np.empty(0)
    )
    others = redraws(scenario, luck, np.random.default_rng(FIRST_TUNING_SEED))
    earlier = a_slot_earlier(luck.arrived)
    weights, history, changed = None, [], True
    for done in range(rounds):
        if changed:
            outlook, edge, band = pricing.outlook(luck)
            offers = offers_in(clients, luck, edge, band)
            terms = pricing.terms(outlook, offers, luck.arrived, earlier)
            design = terms[follows - 1].reshape(-1, terms.shape[2]).astype(np.float64)
            gram = design.T @ design + _RIDGE * len(design) * np.eye(design.shape[1])
            projection = np.linalg.solve(gram, design.T)
        if weights is None:
            weights = np.zeros((terms.shape[2], len(KNOTS)), np.float32)
        pricing = replace(pricing, weights=weights)
        curves = curves_from(outlook.guess, terms, weights)

        other = next(others)
        ahead = offers_in(clients, other, edge, band)
        later = curves
        if pricing.follows_luck:
            later = pricing.curves(outlook, ahead, other.arrived, earlier)
        target = clients.holding + prices_from_knots(clients, ahead, later, other.arrived)[follows]
        error = np.minimum(target / curves[follows - 1] ** 2 - 1, 10.0)
        weights = weights + (projection @ error.reshape(-1, len(KNOTS))).astype(np.float32)
        history.append(weights)

        changed = False
        if done < rounds - averaged and done % 3 == 2:
            tolls = _better_tolls(pricing, luck, outlook, offers, curves)
            changed = not np.array_equal(tolls, pricing.tolls)
            pricing = replace(pricing, tolls=tolls)
    return replace(pricing, weights=np.mean(history[-averaged:], axis=0))


def _sample(scenario: Scenario, thinning: int) -> tuple[Luck, np.ndarray]:
    """Stretches of several runs end to end, and the slots in it that follow the one before."""
    clients = scenario.num_clients
    stretches = -(-min(_MOMENTS, _MOMENTS_PER_CLIENT * clients) // (_STRETCH * clients * thinning))
    parts = []
    for index in range(stretches):
        if index % (_STRETCHES if scenario.fixed_links else 2) == 0:
            recorder = LuckRecorder(scenario, FIRST_TUNING_SEED + index)
        recorder.skip(_STRIDE)
        parts.append(recorder.take(_STRETCH))
    links = max(part.fading.shape[2] for part in parts)

    def widened(name: str, values: np.ndarray) -> np.ndarray:
        more = [(0, 0), (0, 0), (0, links - values.shape[-1])]
        return (
            np.pad(values, more, constant_values=-(name == "server"))
            if values.ndim == 3
            else values
        )

    luck = Luck(
        *(np.concatenate([widened(name, getattr(p, name)) for p in parts]) for name in Luck._fields)
    )
    return luck, np.flatnonzero(np.arange(len(luck.arrived)) % _STRETCH > 1)


def _first_tolls(scenario: Scenario, clients: Clients) -> Shared:
    """Free cycles, and a band that costs about what computing everything locally would."""
    local_power = (clients.devices["cpu_power"] * clients.load**3).sum()
    band = 0.2 * local_power / scenario.per_server("bandwidth").sum()
    servers = np.ones(scenario.num_servers)
    return Shared(0 * servers, band * servers * (scenario.spectrum == "shared"))


def cycle_scale(clients: Clients, outlook: Outlook) -> float:
    """A usual price of a cycle."""
    return float((outlook.price / clients.cycles_per_bit).mean())


def _better_tolls(
    pricing: Pricing,
    luck: Luck,
    outlook: Outlook,
    offers: Offers,
    curves: np.ndarray,
) -> Shared:
    clients = pricing.clients
    prices, left = settle_all(clients, offers, curves, luck.arrived, True)
    devices = clients.devices
    computed = np.minimum(np.sqrt(prices / (3 * devices["cpu_power"])), devices["cpu_bits"])
    sent = np.maximum(a_slot_earlier(left) + luck.arrived - left - computed, 0.0)
    sent *= clients.load.sum() / max(luck.arrived.sum(axis=1).mean(), 1e-9)  # the sample's luck
    scale = cycle_scale(clients, outlook) if clients.edge_holding else 0.0
    pooled = not pricing.scenario.fixed_links  # an observation does not tell the servers apart
    demand = Demand(luck.server, offers, sent)
    return adjusted(clients, pricing.tolls, pricing.capacity, demand, scale, pooled)
