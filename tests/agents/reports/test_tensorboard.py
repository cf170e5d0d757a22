import sys
from dataclasses import replace

import pytest
from tensorboard.backend.event_processing.event_multiplexer import EventMultiplexer

from edge_offload_agents import (
    ScalarWriter,
    evaluate,
    optimal_cost,
    write_comparison,
    write_evaluation,
    write_references,
)
from edge_offload_env import InputError, make_scenario

HEADLINE = "Cost in % of tuned OJTORA/lower is better"


def read(logdir):
    """{run: {tag: {step: value}}}, as TensorBoard's own reader finds them."""
    reader = EventMultiplexer().AddRunsFromDirectory(str(logdir))
    reader.Reload()
    return {
        run: {
            tag: [(point.step, point.value) for point in reader.Scalars(run, tag)]
            for tag in tags["scalars"]
        }
        for run, tags in reader.Runs().items()
    }


def test_reference_lines_share_the_learners_charts(tmp_path):
    scenario, trial = make_scenario(num_clients=4), {"seeds": 2, "slots": 50}
    greedy = evaluate("greedy", scenario, **trial)
    with ScalarWriter(tmp_path / "learner") as writer:
        write_evaluation(writer, 300, greedy)
    write_references(tmp_path, scenario, last_step=500, **trial)

    runs = read(tmp_path)
    optimum = runs.pop("optimum (lower bound)")
    assert optimum["eval/cost"][0][1] == pytest.approx(optimal_cost(scenario, **trial).cost)
    assert set(runs) == {"learner", "random", "greedy", "ojtora", "ojtora-tuned"}
    assert all(set(tags) - {HEADLINE} == set(runs["learner"]) for tags in runs.values())
    for metric in ("cost", "power", "queue", "capacity"):
        steps, values = zip(*runs["greedy"][f"eval/{metric}"], strict=True)
        assert (steps[0], steps[-1]) == (0, 500)
        assert values == pytest.approx([greedy.mean(metric)] * len(values))


def test_lines_span_the_curves_there_and_replace_only_earlier_lines(made_up, tmp_path):
    with ScalarWriter(tmp_path / "first") as writer:
        writer.write(7000, {"loss": 1.0, "undefined": float("nan")})
    write_comparison(tmp_path, made_up(size=9.0), last_step=90_000)
    write_comparison(tmp_path, made_up())
    runs = read(tmp_path)
    steps, values = zip(*runs["second"]["eval/cost"], strict=True)
    assert steps[-1] == 7000 and values == pytest.approx([0.008] * len(values))
    assert runs["first"]["loss"] == [(7000, 1.0)] and set(runs["first"]) == {"loss"}


def test_every_label_gets_a_run_inside_the_folder(made_up, awkward_labels, tmp_path):
    logdir = tmp_path / "a" / "b"
    write_comparison(logdir, made_up([*awkward_labels, "X", "x"], kind="unavailable"))
    folders = {path.parent for path in tmp_path.rglob("events*")}
    assert {folder.parent for folder in folders} == {logdir}
    assert len({folder.name.lower() for folder in folders}) == len(awkward_labels) + 2


def test_without_tensorboard_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorboard", None)
    with pytest.raises(InputError, match="pip install tensorboard"):
        write_references(tmp_path, "paper")


def test_the_first_chart_is_in_percent_of_tuned_ojtora_and_leaves_out_the_far_lines(
    made_up, tmp_path
):
    comparison = made_up(["ojtora-tuned", "runs/mine", "ojtora"])
    write_comparison(tmp_path, comparison)
    with ScalarWriter(tmp_path / "learner") as writer:
        write_evaluation(writer, 5, comparison["ojtora"])
    runs = read(tmp_path)
    shown = {run: tags[HEADLINE][0][1] for run, tags in runs.items() if HEADLINE in tags}
    expected = {"ojtora-tuned": 100, "runs/mine": 200, "optimum (exact)": 80, "learner": 300}
    assert shown == pytest.approx(expected)


def test_two_agents_never_share_a_run(made_up, tmp_path):
    with ScalarWriter(tmp_path / "first") as writer:
        writer.write(9, {"eval/cost": 7.0})
    for _ in range(2):
        write_comparison(tmp_path, made_up())
    with (
        pytest.warns(UserWarning, match="another agent"),
        ScalarWriter(tmp_path / "second") as writer,
    ):
        writer.write(9, {"eval/cost": 5.0})
    costs = {run: {value for _, value in tags["eval/cost"]} for run, tags in read(tmp_path).items()}
    assert len(costs) == 5 and all(len(values) == 1 for values in costs.values())


def test_percentages_never_mix_two_scenarios(made_up, tmp_path):
    write_comparison(tmp_path, made_up(["ojtora-tuned"]))
    write_comparison(tmp_path, made_up(["same"], size=0.5))
    with pytest.warns(UserWarning, match="another scenario"):
        write_comparison(tmp_path, replace(made_up(["other"]), scenario=make_scenario("cells")))
    runs = read(tmp_path)
    assert runs["same"][HEADLINE][0][1] == pytest.approx(50) and HEADLINE not in runs["other"]
