"""The names of `edge_offload_agents`."""

import io
import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from PIL import Image
from release.program._common import (
    METRICS,
    SMALL,
    TAGS,
    Progress,
    curves_in,
    files_in,
    idle_scheduler,
    read_csv,
)
from release.support import command
from rich.console import Console

from edge_offload_agents import (
    Agent,
    Comparison,
    Controller,
    Evaluation,
    Optimum,
    Reproduction,
    ScalarWriter,
    SweepResult,
    compare,
    evaluate,
    load_comparison,
    make_agent,
    make_sb3_env,
    optimal_cost,
    print_comparison,
    render_gif,
    reproduce,
    save_comparison,
    sweep,
    train,
    write_comparison,
    write_evaluation,
    write_references,
)
from edge_offload_env import Decision, parallel_env


class Threshold(Controller):
    def __init__(self, env, bits=600):
        super().__init__(env)
        self.bits = bits

    def decide(self, state):
        power = np.where(state.local_queue > self.bits, 3e-3, 0.0)
        return Decision(self.scenario.max_frequency / 5, power, state.gain.argmax(axis=-1))


class BatchedThreshold(Threshold):
    batched = True


def make_every_agent():
    env = gym.make("EdgeOffload-v0", **SMALL)
    observation, _ = env.reset(seed=0)
    options = {
        "ojtora": {"V": 1e8, "trim": True},
        "greedy": {"V": 1e8, "trim": True},
        "random": {"V": 1e8, "trim": True, "seed": 1},
        "ojtora-tuned": {},
        "optimal": {},
        "ppo": {},
        f"{__name__}:Threshold": {"bits": 100},
    }
    for name, chosen in options.items():
        agent = make_agent(name=name, env=env, **chosen)
        assert isinstance(agent, Agent)
        action, _ = agent.predict(
            observation=observation, state=None, episode_start=np.ones(1, bool), deterministic=True
        )
        assert action in env.action_space
        assert agent.predict(np.stack([observation] * 2))[0].shape == (2, *action.shape)
    for each in (gym.make_vec("EdgeOffload-v0", 2, **SMALL), parallel_env(**SMALL), SMALL):
        assert make_agent("ojtora@V=6e7,trim=true", each).V == 6e7


def write_a_controller():
    assert not Controller(env=SMALL).batched
    env = gym.make("EdgeOffload-v0", **SMALL)
    env.reset(seed=0)
    assert Threshold(env).decide(state=env.unwrapped.state).frequency == 2e8
    one, many = (evaluate(k(env), env, seeds=2, slots=20) for k in (Threshold, BatchedThreshold))
    assert one.cost == pytest.approx(many.cost)


def evaluate_an_agent():
    progress = Progress()
    result = evaluate(
        agent="ojtora", env=SMALL, seeds=[3, 5, 8], slots=50, batch_size=2, progress=progress
    )
    assert isinstance(result, Evaluation) and progress.finished
    assert (result.seeds, result.slots, result.growing) == ((3, 5, 8), 50, False)
    assert min(result.power, result.queue, result.capacity, result.delay, result.backlog_p99) > 0
    assert 0 < result.fairness <= 1
    assert result.per_seed.keys() >= METRICS
    assert result.cost == result.mean(metric="cost") == result.values(metric="cost").mean()
    mean, half_width = interval = result.interval(metric="delay")
    assert (interval.mean, interval.half_width) == (mean, half_width)
    assert Evaluation.from_dict(data=result.to_dict()).cost == result.cost

    by_default = evaluate("greedy", SMALL)
    assert (by_default.seeds, by_default.slots) == (tuple(range(10)), 5000)


def ask_for_the_optimum():
    optimum = optimal_cost(env="paper", seeds=1)
    assert isinstance(optimum, Optimum)
    assert optimum.kind == "exact" and optimum.reason
    assert 0 <= optimum.error < optimum.cost
    assert optimum.to_dict().keys() >= {"cost", "kind", "reason", "error"}


def compare_agents():
    progress = Progress()
    result = compare(
        agents={"low V": "ojtora@V=6e7", "mine": Threshold(SMALL)},
        env=SMALL,
        references=True,
        baseline="low V",
        seeds=2,
        slots=50,
        batch_size=1,
        progress=progress,
    )
    assert isinstance(result, Comparison) and progress.finished
    references = {"random", "greedy", "ojtora", "ojtora-tuned", "ppo", "optimal"}
    assert result.evaluations.keys() >= {"low V", "mine", *references} and "mine" in result
    assert (result.baseline, result.seeds, result.slots) == ("low V", (0, 1), 50)
    assert result.scenario.num_clients == 4 and not result.failures
    assert all(isinstance(note, str) for note in result.notes)
    mine, base, best = result["mine"], result["low V"], result.optimum
    assert best.kind and best.reason and len(best.per_seed) == 2
    difference = result.difference(label="mine", metric="power")
    assert difference.mean == pytest.approx(mine.power - base.power)
    relative = result.relative_difference(label="mine", metric="cost")
    assert relative.mean == pytest.approx(mine.cost / base.cost - 1)
    assert result.gap(label="mine").mean == pytest.approx(mine.cost / best.cost - 1)
    assert Comparison.from_dict(data=result.to_dict())["mine"].cost == mine.cost

    console = Console(file=io.StringIO(), width=200)
    print_comparison(comparison=result, console=console)
    assert "low V" in console.file.getvalue() and "low V" in str(result)
    assert save_comparison(comparison=result, path="mine.json") == [Path("mine.json")]
    assert load_comparison(path="mine.json")["mine"].cost == mine.cost


def write_to_tensorboard():
    progress = Progress()
    result = write_references(
        logdir="references", scenario=SMALL, seeds=2, slots=50, last_step=70, progress=progress
    )
    write_comparison(logdir="comparison", comparison=result, last_step=70)
    assert progress.finished
    for logdir in ("references", "comparison"):
        lines = [run["eval/cost"][70] for run in curves_in(logdir)]
        assert pytest.approx(result["ojtora"].cost) in lines
        assert pytest.approx(result.optimum.cost) in lines

    with ScalarWriter(folder="mine", suffix=".mine") as writer:
        write_evaluation(writer=writer, step=5, evaluation=result["greedy"])
    writer = ScalarWriter("mine")
    writer.write(step=6, scalars={"loss": 0.5})
    writer.close()
    (run,) = curves_in("mine")
    assert run.keys() >= TAGS and run["loss"] == {6: 0.5}
    assert run["eval/cost"] == {5: pytest.approx(result["greedy"].cost)}


def draw_an_episode():
    progress = Progress()
    path = render_gif(
        agent="greedy",
        env=SMALL,
        out="mine.gif",
        seed=1,
        slots=4,
        frames=2,
        fps=5,
        title="Mine",
        progress=progress,
    )
    with Image.open(path) as picture:
        assert picture.n_frames == 2 and progress.finished


def train_with_every_setting():
    recipes = [
        {
            "algorithm": "ppo",
            "network": "shared",
            "action": "price",
            "seed": 1,
            "team_share": 0.5,
            "vary": {"alpha": [0.4]},
            "learning_rate": 1e-4,
            "gamma": 0.9,
            "gae_lambda": 0.8,
            "n_steps": 4,
            "n_epochs": 1,
            "clip_range": 0.1,
            "ent_coef": 0.01,
            "vf_coef": 0.4,
            "max_grad_norm": 1.0,
            "log_std_init": -1.0,
            "log_std_final": -2.0,
            "activation": "tanh",
        },
        {
            "algorithm": "sac",
            "buffer_size": 64,
            "tau": 0.1,
            "steps_per_update": 8,
            "actor_rate_share": 0.5,
            "initial_ent_coef": 0.1,
            "target_entropy_per_output": -1.0,
        },
        {
            "algorithm": "td3",
            "network": "flat",
            "buffer_size": 64,
            "exploration_noise": 0.2,
            "target_policy_noise": 0.1,
        },
    ]
    for recipe in recipes:
        recipe |= {"steps": 16, "rounds": 1, "worlds": 1, "net_arch": [4], "batch_size": 8}
        out, progress = recipe["algorithm"], Progress()
        run = train(
            scenario=SMALL, out=out, resume=False, references=False, progress=progress, **recipe
        )
        assert run == Path(out) and progress.finished
        assert files_in(run) >= {"run.json", "scenario.toml", "best.npz", "latest.npz"}
        assert json.loads((run / "run.json").read_text())["settings"].items() >= recipe.items()
        assert any(curve.keys() >= TAGS for curve in curves_in(run / "tensorboard"))
        assert evaluate(make_agent(run, SMALL, checkpoint="latest"), SMALL, slots=5).cost > 0


def train_with_own_code():
    from stable_baselines3 import PPO

    assert make_sb3_env(SMALL).num_envs == 8
    env = make_sb3_env(scenario=SMALL, worlds=2, per_client=True, team_share=0.5, episode_slots=3)
    assert env.num_envs == 2 * 4
    PPO("MlpPolicy", env, n_steps=4, batch_size=32, n_epochs=1).learn(32).save("mine.zip")
    assert evaluate("mine.zip", env, seeds=1, slots=5).cost > 0
    model = PPO("MlpPolicy", gym.make("EdgeOffload-v0", **SMALL))
    assert evaluate(model, SMALL, seeds=1, slots=5).cost > 0


def run_a_sweep():
    progress = Progress()
    with idle_scheduler() as address:
        # First with local workers, and then, with every cell stored, as if on a cluster.
        for jobs, scheduler in [(1, None), (None, address)]:
            result = sweep(
                agents=["ojtora"],
                scenarios=[("slow radio", {"bandwidth": "0.5 MHz"})],
                out="radio",
                vary={"ojtora.V": [1e8, 1e9]},
                fields=SMALL,
                seeds=2,
                training_seeds=1,
                slots=20,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    assert isinstance(result, SweepResult) and progress.finished
    assert (result.folder, result.seeds, result.slots) == (Path("radio"), (0, 1), 20)
    assert len(result.cells) == len(result.groups()) == result.reused == 2
    assert not result.failures and result.cpu_seconds > 0
    first = result.cells[0]
    assert (first.error, first.run, first.reused) == (None, None, True)
    rows, summary = result.rows(), result.summary()
    assert [(row["agent.V"], row["seed"]) for row in rows] == [
        (V, seed) for V in (1e8, 1e9) for seed in (0, 1)
    ]
    assert (summary[0]["scenario"], summary[0]["agent"]) == ("slow radio", "ojtora")
    assert summary[0]["cost"] == pytest.approx(first.evaluation.cost)
    assert summary[0]["cost_half_width"] > 0
    assert result.to_dict()["rows"] == rows


def reproduce_the_paper():
    """The command is here too, because it can reuse the many cells."""
    progress = Progress()
    result = reproduce(
        scenario="paper",
        out="paper",
        fields={"num_clients": 4},
        seeds=1,
        slots=10,
        jobs=1,
        scheduler=None,
        progress=progress,
    )
    assert isinstance(result, Reproduction) and progress.finished
    assert not result.sweep.failures and not result.notes
    assert result.claims and all(c.statement and c.measured and c.verdict for c in result.claims)
    margin = result.sensitivity[0]
    assert margin.setting and margin.baseline and np.isfinite(margin.margins["cost"].mean)
    assert len(read_csv("paper/claims.csv")) == len(result.claims)
    plots = ["policies", "cost-against-v", "capacity-against-v", "clients", "servers"]
    assert files_in("paper") >= {
        *("summary.md", "sensitivity.csv", "results.csv", "summary.csv"),
        *(f"plots/{name}.png" for name in [*plots, "power-delay"]),
    }

    with idle_scheduler() as address:
        printed = command(
            "reproduce --scenario paper --set num_clients=4 --seeds 1 --slots 10 --out paper "
            f"--jobs 1 --scheduler {address} --json"
        )
    shown = json.loads(printed)
    assert shown.keys() >= {"claims", "sensitivity", "notes", "summary", "failures"}
    assert shown["rows"] == result.to_dict()["rows"] and shown["reused"] == shown["cells"]
