"""Tables for the terminal."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.box import Box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .tables import Column, caption, cautions, columns, remarks
from .text import one_line

if TYPE_CHECKING:
    from ..experiments.results import Comparison

_WIDEST = 100
_NARROWEST = 56  # holds a label and any one column
_GUTTER = 2
_RULE_UNDER_HEAD = Box("    \n" * 2 + " -- \n" + "    \n" * 5, ascii=True)  # fits any code page
_SIGNS = (" ± ", "±")


def print_comparison(comparison: Comparison, console: Console | None = None) -> None:
    """Print the results, with the optimum, notes and warnings below."""
    console = console or Console()
    print_line(console, caption(comparison))
    print_table(console, "Agent", list(comparison.evaluations), columns(comparison))
    console.print()
    for remark in remarks(comparison):
        print_line(console, remark)
    for caution in cautions(comparison):
        print_line(console, f"Warning: {caution}", "yellow")


def comparison_text(comparison: Comparison) -> str:
    """What `print_comparison` prints, as plain text."""
    text = io.StringIO()
    console = Console(file=text, width=_WIDEST, force_terminal=False, force_jupyter=False)
    print_comparison(comparison, console)
    return text.getvalue().rstrip()


def print_line(console: Console, text: str, style: str = "") -> None:
    """Print text that may hold users' words. In a file or a pipe it stays on one line."""
    line = Text(_printable(console, text), style=style)
    console.print(line, soft_wrap=not console.is_terminal)


def print_table(
    console: Console,
    first_heading: str,
    labels: Sequence[str],
    table: Sequence[Column],
    label_width: int = 24,
) -> None:
    """Print a row per label. Columns that do not fit go into a further table; no number is cut.

    Labels longer than `label_width` are folded.
    """
    first_heading, *labels = (_printable(console, text) for text in [first_heading, *labels])
    label_width = min(label_width, max(map(cell_len, [first_heading, *labels])))
    room = max(_NARROWEST, min(_WIDEST, console.width)) - label_width
    # The spaces around ± are dropped if that saves a table.
    groups = min(
        (_pack([_as_printed(console, column, sign) for column in table], room) for sign in _SIGNS),
        key=len,
    )

    for group in groups:
        part = Table(
            box=_RULE_UNDER_HEAD,
            show_edge=False,
            pad_edge=False,
            padding=(0, 0, 0, 1),
            width=label_width + _width(group),
        )
        part.add_column(Text(f"{first_heading}\n"), overflow="fold")
        for column in group:
            part.add_column(Text("\n".join(_heading(column))), justify="right", no_wrap=True)
        for row, label in enumerate(labels):
            part.add_row(Text(label), *(Text(column.cells[row]) for column in group))
        console.print()
        console.print(part, crop=False)


def _printable(console: Console, text: str) -> str:
    if console.options.ascii_only:
        text = text.replace("±", "+/-")
    return one_line(text).encode(console.encoding, "replace").decode(console.encoding)


def _as_printed(console: Console, column: Column, sign: str) -> Column:
    cells = [_printable(console, cell.replace(" ± ", sign)) for cell in column.cells]
    return Column(_printable(console, column.title), column.unit, cells)


def _pack(table: list[Column], room: int) -> list[list[Column]]:
    """As few tables as fit in `room`, of about equal width."""
    packings = (_fill(table, width) for width in range(max(0, room) + 1))
    return min(packings, key=len)


def _fill(table: list[Column], room: int) -> list[list[Column]]:
    groups: list[list[Column]] = [[]]
    for column in table:
        if groups[-1] and _width([*groups[-1], column]) > room:
            groups.append([])
        groups[-1].append(column)
    return groups


def _heading(column: Column) -> list[str]:
    return [column.title, f"({column.unit})" if column.unit else ""]


def _width(group: list[Column]) -> int:
    return sum(max(map(cell_len, _heading(column) + column.cells)) + _GUTTER for column in group)
