"""Draw the learning curves of run folders of one scenario, a panel for each recipe."""

import argparse
import math
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from edge_offload_agents import compare
from edge_offload_agents.learning import runs, validation
from edge_offload_agents.learning.checkpoints import load_checkpoint
from edge_offload_agents.learning.settings import ALGORITHMS

REFERENCES = {"ojtora-tuned": "tab:red", "fixed-price": "tab:orange", "optimal": "black"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="RUN")
    parser.add_argument("--out", default="learning-curves.png")
    arguments = parser.parse_args()

    recipes = defaultdict(list)
    for folder in arguments.folders:
        settings = runs.read_settings(folder)
        title = f"{settings.algorithm.upper()}, {settings.network} network"
        recipes[title].append(load_checkpoint(folder / runs.LATEST).history)
    scenario = runs.read_scenario(arguments.folders[0])
    seeds = validation.seeds_for([scenario])
    lines = compare(list(REFERENCES), scenario, seeds=seeds, slots=validation.SLOTS).evaluations

    columns = min(len(recipes), len(ALGORITHMS))
    rows = math.ceil(len(recipes) / columns)
    figure = Figure(figsize=(2.7 * columns + 1.6, 2.9 * rows), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for panel, (title, histories) in zip(panels, recipes.items(), strict=False):
        for name, colour in REFERENCES.items():
            panel.axhline(1e3 * lines[name].cost, color=colour, ls="--", lw=1, label=name)
        for history in histories:
            steps, costs = zip(*((p["steps"], 1e3 * p["cost"]) for p in history), strict=True)
            panel.plot(steps, costs, color="tab:blue", lw=1, alpha=0.7, label="a training seed")
        panel.set(title=title, xlabel="Steps")
        panel.xaxis.set_major_formatter(EngFormatter(sep=""))
    figure.supylabel("Cost on the validation seeds (1e-3)", fontsize="medium")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles[:4], labels[:4], loc="outside right center", frameon=False)
    figure.savefig(arguments.out, dpi=100)


if __name__ == "__main__":
    main()
