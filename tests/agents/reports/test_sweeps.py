import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edge_offload_agents.evaluation.metrics import METRICS
from edge_offload_agents.evaluation.results import Evaluation
from edge_offload_agents.evaluation.standings import Yardstick
from edge_offload_agents.evaluation.sweeps import CellResult, SweepResult
from edge_offload_agents.experiments.sweeps.grid import make_grid
from edge_offload_agents.reports.contents import sweep_report
from edge_offload_agents.reports.documents import markdown
from edge_offload_agents.reports.saving import save_sweep
from edge_offload_agents.reports.sweep_plots import PLOT_NAMES, draw_sweep
from edge_offload_agents.reports.terminal import print_report


def made_up(cells, values, folder=Path()):
    """A result in which every metric of a cell has `values(cell)` on two seeds."""
    results = []
    for cell in cells:
        per_seed = dict.fromkeys(METRICS, np.array(values(cell), dtype=float))
        results.append(CellResult(cell, Evaluation((0, 1), 9, per_seed, False), None, None, False))
    return SweepResult(folder, (0, 1), 9, tuple(results), 0.0)


def write_sweep(result):
    save_sweep(result, markdown(sweep_report(result)), draw_sweep(result), PLOT_NAMES)


def lines_of(axes):
    return {each.get_label(): each.lines[0].get_xydata().tolist() for each in axes.containers}


def test_the_interval_covers_the_luck_of_training():
    cells = make_grid("train:ppo", training_seeds=2)
    (group,) = made_up(cells, lambda cell: np.array([0, 8]) + 6 * cell.training_seed).groups()
    # Standard errors of 4 over seeds and 3 over trainings; Student's t for two values is 12.706.
    assert group.interval("cost") == pytest.approx((7, 12.706 * 5), rel=1e-4)


def test_markdown_opens_with_cost_by_scenario_and_agent():
    cells = make_grid(["a", "b"], ["paper", "bursty"])[:3]
    text = markdown(
        sweep_report(made_up(cells, lambda cell: [0.001 * (1 + cells.index(cell))] * 2))
    )
    assert "| paper | 1.000 ± 0.000 | 2.000 ± 0.000 |\n| bursty | 3.000 ± 0.000 | n/a |" in text


def test_a_numeric_field_is_the_x_axis_in_si_units_and_in_order():
    cells = make_grid(["a"], vary={"bandwidth": ["2 MHz", "1 MHz"]})
    result = made_up(cells, lambda cell: [cell.scenario.bandwidth / 1e6] * 2)
    (axes,) = dict(draw_sweep(result))["queue"].axes
    assert lines_of(axes) == {"a": [[1e6, 1], [2e6, 2]]}


def test_cost_against_capacity_has_a_point_for_each_distinct_policy():
    cells = make_grid(["train:ppo", "ojtora"], vary={"capacity_weight": [0, 3], "ojtora.V": [7, 8]})
    result = made_up(cells, lambda c: [c.options.get("V", c.scenario.capacity_weight + 1)] * 2)
    (axes,) = dict(draw_sweep(result))["cost-capacity"].axes
    assert lines_of(axes) == {"train:ppo": [[1, 1e3], [4, 4e3]], "ojtora": [[7, 7e3], [8, 8e3]]}
    assert [text.get_text() for text in axes.texts] == ["weight=0", "weight=3", "V=7", "V=8"]


def test_names_stay_text_and_old_plots_go(tmp_path, capsys):
    name = r"=1|[/b]$\frac$"
    write_sweep(result := made_up(make_grid([name], [(name, None)]), lambda c: [1, 2], tmp_path))
    row = next(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert row["agent"] == row["scenario"] == "'" + name
    assert name not in (tmp_path / "summary.md").read_text(encoding="utf-8")
    drawn = {path.stem for path in tmp_path.glob("plots/*.png")}
    assert drawn == {"cost", "power", "queue", "capacity", "cost-capacity"}
    print_report(sweep_report(result, brief=True))
    assert capsys.readouterr().out.count(name) == 2

    failed = CellResult(result.cells[0].cell, None, "It broke.", None, False)
    write_sweep(SweepResult(tmp_path, (0, 1), 9, (failed,), 0.0))
    assert not list(tmp_path.glob("plots/*"))


def test_differences_and_gaps_are_paired_and_cover_the_luck_of_training():
    cells = make_grid(["ojtora-tuned", "train:ppo"], training_seeds=2)
    result = made_up(cells, lambda c: np.array([10, 30]) - {None: 0, 0: 1, 1: 3}[c.training_seed])
    result = replace(result, optima={"paper": Yardstick("exact", "", (8.0, 28.0))})
    row = result.summary()[1]
    assert (row["baseline"], row["cost_difference"], row["gap"]) == ("ojtora-tuned", -2, 0)
    # The seeds agree exactly, which leaves the trainings' standard error of 1.
    assert row["cost_difference_half_width"] == pytest.approx(12.706, rel=1e-4)
    assert row["gap_half_width"] == pytest.approx(12.706 / 18, rel=1e-4)
