import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

from edge_offload_agents.cli import main
from edge_offload_agents.evaluation.results import Evaluation
from edge_offload_agents.evaluation.statistics import Interval
from edge_offload_agents.evaluation.sweeps import CellResult, SweepResult
from edge_offload_agents.experiments.evaluation import evaluate
from edge_offload_agents.experiments.paper.claims import judge_claims, range_verdict, sign_verdict
from edge_offload_agents.experiments.paper.experiments import paper_grid
from edge_offload_agents.experiments.paper.figures import FIGURES
from edge_offload_env import make_scenario


def made_up(metrics, broken=None):
    results = []
    for cell in paper_grid(make_scenario(), layouts=1)[0]:
        per_seed = {name: value * np.array([1, 1.001]) for name, value in metrics(cell).items()}
        error = "It broke." if cell.label == broken else None
        evaluation = None if error else Evaluation((0, 1), 9, per_seed, False)
        results.append(CellResult(cell, evaluation, error, None, False))
    return SweepResult(Path(), (0, 1), 9, tuple(results), 0.0)


def as_the_paper_says(cell):
    V, scenario = cell.options.get("V", 1e9), cell.scenario
    size = scenario.num_clients * {3: 1, 6: 1.5, 9: 1.52}[scenario.num_servers]
    size *= {"ojtora": 0.7, "greedy": 0.97}.get(cell.agent, 1)
    capacity = {"ojtora": 1.05, "greedy": 1.01}.get(cell.agent, 1) / V
    return {"cost": size * V, "power": size * V**2, "queue": size * V, "capacity": capacity}


def test_verdicts_follow_the_data():
    agreeing = judge_claims(made_up(as_the_paper_says))
    assert [claim.verdict for claim in agreeing] == ["holds"] * 19
    assert "cost margin over Random" in agreeing[3].statement
    assert agreeing[3].measured == "30.0% to 30.0%"

    def reversed_and_steeper(cell):
        servers = cell.scenario.num_servers
        return {name: 1 / value / servers for name, value in as_the_paper_says(cell).items()}

    assert {c.verdict for c in judge_claims(made_up(reversed_and_steeper))} == {"does not hold"}


def test_an_incomplete_experiment_gets_no_verdict():
    claims = judge_claims(made_up(as_the_paper_says, broken="greedy on servers num_servers=6"))
    assert len(claims) == 15
    assert not any("servers" in claim.statement for claim in claims)


def test_mixed_and_unclear_evidence():
    assert range_verdict([1, 3], 0, 2) == "partly"
    assert range_verdict([math.nan], 0, 2) == "undecided"
    assert sign_verdict([Interval(2, 1), Interval(1, 2)]) == "partly"
    assert sign_verdict([Interval(1, 2), Interval(5, math.nan)]) == "undecided"


def test_what_a_scenario_rules_out_is_noted():
    scenario = make_scenario(servers=[[0, 0], [9, 0]], spectrum="shared")
    cells, notes = paper_grid(scenario, layouts=1)
    assert not {"servers", "spacing"} & {cell.scenario_name for cell in cells}
    assert "optimal" not in {cell.agent for cell in cells}
    assert len(notes) == 3


def test_the_command_runs_every_experiment_over_layouts(tmp_path, in_process, capsys):
    options = ["--set", "num_clients=2", "--seeds", "2", "--slots", "20", "--out", str(tmp_path)]
    with pytest.raises(SystemExit) as stop:
        main(["reproduce", *options, "--json"])
    assert stop.value.code == 0
    data = json.loads(capsys.readouterr().out)

    assert sum(row["scenario"] == "V" for row in data["summary"]) == 3 * 9 * 4
    assert {path.stem for path in tmp_path.glob("plots/*.png")} == set(FIGURES)
    claims = list(csv.DictReader((tmp_path / "claims.csv").read_text().splitlines()))
    assert [row["verdict"] for row in claims] == [claim["verdict"] for claim in data["claims"]]
    assert data["claims"][-1]["statement"] in (tmp_path / "summary.md").read_text(encoding="utf-8")

    scenario = make_scenario(num_clients=2, layout_seed=None, bandwidth=2e6)
    ojtora, greedy = (evaluate(name, scenario, seeds=2, slots=20) for name in ("ojtora", "greedy"))
    rows = {(row["setting"], row["baseline"]): row for row in data["sensitivity"]}
    assert rows["bandwidth=2 MHz", "greedy"]["cost"] == pytest.approx(1 - ojtora.cost / greedy.cost)
