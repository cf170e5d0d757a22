"""Running the paper's experiments."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from edge_offload_env.files import write_atomically
from edge_offload_env.scenario import make_scenario

from ...experiments.evaluation import Progress, finite_or_none, resolve_seeds
from ...experiments.metrics import DEFAULT_SEEDS
from ..output import write_csv, write_data, write_plots
from ..results import SweepResult
from ..running import run_cells
from . import PAPER_SLOTS
from .claims import Claim, judge_claims
from .experiments import paper_grid
from .figures import FIGURES, draw_figures
from .margins import Sensitivity, sensitivity
from .report import to_markdown


@dataclass(frozen=True)
class Reproduction:
    """The sweep behind the paper's experiments, and what it says of the paper."""

    sweep: SweepResult
    claims: list[Claim]
    sensitivity: list[Sensitivity]
    notes: list[str]  # on whatever does not apply to the scenario

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return self.sweep.to_dict() | {
            "claims": [claim._asdict() for claim in self.claims],
            "sensitivity": [_flat(row) for row in self.sensitivity],
            "notes": self.notes,
        }


def reproduce(
    scenario: Any = None,
    *,
    out: str | os.PathLike[str],
    fields: Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] = DEFAULT_SEEDS,
    slots: int = PAPER_SLOTS,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Run the paper's experiments, and write the figures, the data and a report to `out`.

    Every experiment starts from `scenario` with `fields` changed. Each seed draws a layout of its
    own, unless the scenario gives the clients' positions or `fields` has a `layout_seed`. The
    other arguments are those of `sweep`.
    """
    base = make_scenario(scenario, **(fields or {}))
    if base.clients is None and base.mobility_trace is None and "layout_seed" not in (fields or {}):
        base = make_scenario(base, layout_seed=None)
    seeds = resolve_seeds(seeds)
    cells, notes = paper_grid(base, layouts=1 if base.fixed_links else len(seeds))
    result = run_cells(
        cells, out, seeds=seeds, slots=slots, jobs=jobs, scheduler=scheduler, progress=progress
    )
    reproduction = Reproduction(result, judge_claims(result), sensitivity(result), notes)

    write_data(result)
    write_csv(result.folder / "claims.csv", [claim._asdict() for claim in reproduction.claims])
    write_csv(result.folder / "sensitivity.csv", [_flat(row) for row in reproduction.sensitivity])
    write_atomically(result.folder / "summary.md", to_markdown(reproduction))
    write_plots(result.folder, draw_figures(result), FIGURES)
    return reproduction


def _flat(row: Sensitivity) -> dict[str, Any]:
    flat: dict[str, Any] = {"setting": row.setting, "baseline": row.baseline}
    for metric, margin in row.margins.items():
        flat[metric], flat[f"{metric}_half_width"] = map(finite_or_none, margin)
    return flat
