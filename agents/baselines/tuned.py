"""OJTORA at its best: `V` searched for the scenario, and no more work than the queue needs."""

import math
from typing import Any

import numpy as np

from edge_offload_env import Scenario
from edge_offload_env.scenario import scenario_of

from ..agent import check_model
from ..evaluation.trials import Trial, cheapest_settled, kept_per_scenario, run_trials
from .ojtora import PAPER_V, Ojtora, Trim, check_trim

_DECADES = range(-3, 7)  # of the wide search, around the scenario's natural V
_MOST_DECADES = 18  # how far the search follows a cost that keeps falling
_REFINEMENTS = 3  # each a third as wide as the one before
_HORIZONS = (2000, 8000)  # slots; the second half of a run is measured
_MOST_LINKS_FOR_LONG_RUNS = 2000


class TunedOjtora(Ojtora):
    """OJTORA with this `trim`, and the `V` that then costs least in the long run."""

    def __init__(self, env: Any, trim: Trim = True) -> None:
        scenario = scenario_of(env)
        check_model(type(self).__name__, self.models, scenario)
        check_trim(trim)
        best = _best_v(scenario, trim)
        super().__init__(scenario, V=best, trim=trim)


@kept_per_scenario
def _best_v(scenario: Scenario, trim: Trim) -> float:
    for slots in _HORIZONS:
        trials = _search(scenario, trim, slots)
        best = cheapest_settled(trials)
        cheapest = min(trial.cost for trial in trials.values())
        large = scenario.num_clients * scenario.link_slots > _MOST_LINKS_FOR_LONG_RUNS
        if trials[best].cost == cheapest or large:
            break  # otherwise a V that looks cheaper needs longer to show what it costs
    return 10**best


def _search(scenario: Scenario, trim: Trim, slots: int) -> dict[float, Trial]:
    """Trials by log10(V): a decade apart, then ever closer around the best."""

    def make(log_vs: np.ndarray) -> Ojtora:
        return Ojtora(scenario, V=np.power(10.0, log_vs), trim=trim)

    centre = _natural_decade(scenario)
    trials = run_trials(scenario, make, [centre + decade for decade in _DECADES], slots)
    while (best := cheapest_settled(trials)) in (min(trials), max(trials)):
        beyond = best + math.copysign(1, best - centre)
        if len(trials) == _MOST_DECADES:
            break
        trials |= run_trials(scenario, make, [beyond], slots)
    for refinement in range(1, _REFINEMENTS + 1):
        best = cheapest_settled(trials)
        trials |= run_trials(
            scenario, make, [best + i / 3**refinement for i in (-2, -1, 1, 2)], slots
        )
    return trials


def _natural_decade(scenario: Scenario) -> int:
    """log10 of the V at which one slot's arrivals make a CPU run just fast enough for them."""
    hertz_per_bit = scenario.per_client("cycles_per_bit") / scenario.slot_length
    power_per_cubed_bit = scenario.per_client("switched_capacitance") * hertz_per_bit**3
    inverse = float(np.mean(3 * power_per_cubed_bit * scenario.mean_arrivals()))
    natural = 1 / inverse if inverse else PAPER_V
    return round(min(max(math.log10(natural), -15), 12))  # the whole search stays a valid V
