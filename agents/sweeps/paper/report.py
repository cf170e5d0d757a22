"""The claims and the sensitivity table, for the terminal and for Markdown."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table

from ...experiments.metrics import METRICS, PAPER_METRICS
from ...reports.documents import markdown_table
from ...reports.tables import Column, format_interval
from ...reports.terminal import print_line, print_table
from ...reports.text import markdown_text
from ..summary import caption, cautions, gather, print_ending
from .claims import Claim
from .experiments import TITLES
from .margins import Sensitivity

if TYPE_CHECKING:
    from .reproduction import Reproduction

_CLAIM_HEADINGS = ("The paper's claim", "Measured", "Verdict")


def print_reproduction(reproduction: Reproduction) -> None:
    """Print the claims, the sensitivity table and whatever is missing."""
    console = Console()
    print_line(console, caption(reproduction.sweep))
    table = Table(*_CLAIM_HEADINGS, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.columns[-1].no_wrap = True
    for claim in reproduction.claims:
        table.add_row(*claim)
    console.print()
    console.print(table)
    for title, settings, columns in _margin_tables(reproduction.sensitivity):
        console.print()
        print_line(console, title, "bold")
        print_table(console, "Setting", settings, columns)
    for note in reproduction.notes:
        print_line(console, note)
    print_ending(console, reproduction.sweep)


def to_markdown(reproduction: Reproduction) -> str:
    """What `print_reproduction` prints."""
    parts = [
        "# The paper's experiments",
        caption(reproduction.sweep),
        *map(markdown_text, reproduction.notes + cautions(reproduction.sweep)),
        "## Claims",
        _claims_table(reproduction.claims),
    ]
    for title, settings, columns in _margin_tables(reproduction.sensitivity):
        parts += [f"## {title}", markdown_table("Setting", settings, columns)]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def _claims_table(claims: list[Claim]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [_CLAIM_HEADINGS, ["---"] * 3, *claims])


def _margin_tables(rows: list[Sensitivity]) -> list[tuple[str, list[str], list[Column]]]:
    return [
        (
            f"OJTORA's margin over {TITLES[baseline]}",
            [row.setting for row in members],
            [
                Column(
                    METRICS[metric].title,
                    "%",
                    [format_interval(row.margins[metric], 100, decimals=1) for row in members],
                )
                for metric in PAPER_METRICS
            ],
        )
        for baseline, members in gather(rows, lambda row: row.baseline).items()
    ]
