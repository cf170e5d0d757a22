"""Writing a sweep's tables and plots into its folder."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge_offload_env.files import write_atomically

from ..reports.documents import csv_table
from ..reports.plots import figure_bytes
from ..reports.text import csv_text
from .grid import value_text
from .plots import PLOT_NAMES, draw_sweep
from .results import SweepResult
from .summary import to_markdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_sweep(result: SweepResult) -> None:
    """Write results.csv, summary.csv, summary.md and the plots."""
    write_data(result)
    write_atomically(result.folder / "summary.md", to_markdown(result))
    write_plots(result.folder, draw_sweep(result), PLOT_NAMES)


def write_data(result: SweepResult) -> None:
    """Write the tidy table and its means."""
    write_csv(result.folder / "results.csv", result.rows())
    write_csv(result.folder / "summary.csv", result.summary())


def write_csv(path: Path, rows: list[dict[str, Any]]) -> None:
    """Write the rows with all text kept as text. No rows make an empty file."""
    safe = [{csv_text(name): _csv_cell(value) for name, value in row.items()} for row in rows]
    write_atomically(path, csv_table(safe) if safe else "")


def write_plots(folder: Path, figures: Iterable[tuple[str, Figure]], names: Iterable[str]) -> None:
    """Write the figures as PNG, and remove those of `names` that an earlier grid left behind."""
    stale = set(names)
    for name, figure in figures:
        write_atomically(folder / "plots" / f"{name}.png", figure_bytes(figure, "png"))
        stale.discard(name)
    for name in stale:
        (folder / "plots" / f"{name}.png").unlink(missing_ok=True)


def _csv_cell(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float) else csv_text(value_text(value))
