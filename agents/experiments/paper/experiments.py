"""The grids of the paper's experiments, and of the checks on our own choices."""

from typing import Any, NamedTuple

from edge_offload_env.scenario import Scenario
from edge_offload_env.utils import InputError

from ...evaluation.sweeps import Cell, Group, SweepResult
from ...optimum.exact.scope import NoOptimum, check_scope
from ..sweeps.grid import make_grid

POLICIES = ("ojtora", "greedy", "random")
BASELINES = ("random", "greedy")
TITLES = {"ojtora": "OJTORA", "greedy": "Greedy", "random": "Random"}
V_VALUES = [step * 1e9 for step in range(1, 10)]
WEIGHTS = {"alpha": [0.3, 0.7], "beta": [1e-5, 1e-6]}
WEIGHT_PAIRS = [{"alpha": a, "beta": b} for a in WEIGHTS["alpha"] for b in WEIGHTS["beta"]]
HEADLINE_WEIGHTS: dict[str, Any] = {"alpha": 0.3, "beta": 1e-5}  # of the stated margins
CURVE_V_VALUES = [step * decade for decade in (1e7, 1e8, 1e9) for step in (1, 2, 5)] + [1e10]


class Experiment(NamedTuple):
    agents: tuple[str, ...]
    vary: dict[str, list[Any]]


EXPERIMENTS = {
    # First, since the optimum is the longest cell.
    "power-delay": Experiment(
        ("optimal", "ojtora-tuned", "ojtora@trim=false", "ojtora@trim=true"),
        {"ojtora.V": CURVE_V_VALUES},
    ),
    "V": Experiment(POLICIES, WEIGHTS | {f"{policy}.V": V_VALUES for policy in POLICIES}),
    "clients": Experiment(POLICIES, {"num_clients": [10, 20, 30, 100, 200]}),
    "servers": Experiment(POLICIES, {"num_servers": [3, 6, 9]}),
    "bandwidth": Experiment(POLICIES, {"bandwidth": ["1 MHz", "2 MHz", "10 MHz"]}),
    "spacing": Experiment(POLICIES, {"server_spacing": ["10 m", "50 m", "150 m"]}),
    "accounting": Experiment(POLICIES, {"accounting": ["conserved", "paper"]}),
}
SENSITIVITIES = ("bandwidth", "spacing", "accounting")


def paper_grid(scenario: Scenario, layouts: int) -> tuple[list[Cell], list[str]]:
    """The cells of every experiment that `scenario` allows, and a note on each of the others."""
    cells, notes = [], []
    for name, (agents, vary) in EXPERIMENTS.items():
        try:
            grid = make_grid(agents, [(name, scenario)], vary=vary)
        except InputError as error:
            notes.append(f"The experiment '{name}' is left out. {error}")
        else:
            cells += grid
    try:
        check_scope(scenario, layouts)
    except NoOptimum as obstacle:
        cells = [cell for cell in cells if cell.agent != "optimal"]
        notes.append(f"No optimum is marked on the power-delay curve. {obstacle}")
    return cells, notes


def series(result: SweepResult, experiment: str, agent: str, **settings: Any) -> list[Group]:
    """An agent's finished groups in one experiment that have these fields and options."""
    return [
        group
        for group in result.groups()
        if (group.cell.scenario_name, group.cell.agent) == (experiment, agent)
        and settings.items() <= (group.cell.fields | group.cell.options).items()
    ]


def is_complete(result: SweepResult, experiment: str) -> bool:
    """Whether the experiment was run and none of its cells failed."""
    cells = [each for each in result.cells if each.cell.scenario_name == experiment]
    return bool(cells) and all(each.error is None for each in cells)
