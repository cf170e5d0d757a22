"""Work out both ends of a benchmark protocol's scale, and write its file.

A released protocol never changes. A tighter bound gets a new version.
"""

import argparse
import json
import sys

from edge_offload_agents import compare
from edge_offload_agents.evaluation.metrics import SCHEMES
from edge_offload_agents.evaluation.scores import Case, Protocol
from edge_offload_agents.experiments.benchmarking import PROTOCOLS
from edge_offload_env.scenario import make_scenario, presets_of

FIELDS = {"layout_seed": None}  # each seed draws a layout
FIRST_SEED, SEEDS, SLOTS = 900_000, 10, 5000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="the model and a version, such as bits-2")
    name = parser.parse_args().name
    file = PROTOCOLS / f"{name}.json"
    if file.exists():
        sys.exit(f"{file} exists. Choose a new version.")
    model, cases = name.partition("-")[0], {}
    baseline = SCHEMES[model].baseline
    for index, preset in enumerate(presets_of(model)):
        seeds = tuple(range(FIRST_SEED + index * SEEDS, FIRST_SEED + (index + 1) * SEEDS))
        result = compare(baseline, make_scenario(preset, **FIELDS), seeds=seeds, slots=SLOTS)
        print(preset, result, sep="\n", flush=True)
        costs = tuple(result[baseline].values("cost").tolist())
        cases[preset] = Case(FIELDS, seeds, SLOTS, costs, result.optimum.per_seed)
    file.write_text(json.dumps(Protocol(name, baseline, cases).to_dict(), indent=1) + "\n")


if __name__ == "__main__":
    main()
