"""Reports for the terminal."""

import io
import itertools
from collections.abc import Sequence

from rich.box import Box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from ..evaluation.standings import Standings
from .contents import Block, Caution, Heading, comparison_report
from .tables import Column, Table
from .text import one_line

_WIDEST = 100
_NARROWEST = 56  # holds a label and any one column
_GUTTER = 2
_RULE_UNDER_HEAD = Box("    \n" * 2 + " -- \n" + "    \n" * 5, ascii=True)  # fits any code page
_LABEL_WIDTH = 24  # longer labels are folded
_STYLES: dict[type, str] = {Heading: "bold", Caution: "yellow"}
_SIGNS = (" ± ", "±")


def print_comparison(comparison: Standings, console: Console | None = None) -> None:
    """Print the results, with the optimum, notes and warnings below."""
    print_report(comparison_report(comparison), console)


def print_report(blocks: Sequence[Block], console: Console | None = None) -> None:
    """Print the blocks, with an empty line before each heading and around each table."""
    console = console or Console()
    for before, block in itertools.pairwise(["", *blocks]):
        if isinstance(block, Table):
            (_print_prose if block.prose else _print_table)(console, block)
            continue
        if isinstance(before, Table) or isinstance(block, Heading):
            console.print()
        text = f"Warning: {block}" if isinstance(block, Caution) else block
        line = Text(_printable(console, text), style=_STYLES.get(type(block), ""))
        console.print(line, soft_wrap=not console.is_terminal)  # in a pipe it stays on one line


def report_text(blocks: Sequence[Block]) -> str:
    """What `print_report` prints, as plain text."""
    text = io.StringIO()
    console = Console(file=text, width=_WIDEST, force_terminal=False, force_jupyter=False)
    print_report(blocks, console)
    return text.getvalue().rstrip()


def _print_prose(console: Console, table: Table) -> None:
    headings = [table.first_heading, *(column.title for column in table.columns)]
    shown = RichTable(*headings, box=_RULE_UNDER_HEAD, show_edge=False, pad_edge=False)
    shown.columns[-1].no_wrap = True
    for row in zip(table.labels, *(column.cells for column in table.columns), strict=True):
        shown.add_row(*(Text(_printable(console, cell)) for cell in row))
    console.print()
    console.print(shown)


def _print_table(console: Console, table: Table) -> None:
    """Columns that do not fit go into a further table; no number is cut."""
    first_heading, *labels = (
        _printable(console, text) for text in [table.first_heading, *table.labels]
    )
    label_width = min(_LABEL_WIDTH, max(map(cell_len, [first_heading, *labels])))
    room = max(_NARROWEST, min(_WIDEST, console.width)) - label_width
    # The spaces around ± are dropped if that saves a table.
    groups = min(
        (
            _pack([_as_printed(console, column, sign) for column in table.columns], room)
            for sign in _SIGNS
        ),
        key=len,
    )

    for group in groups:
        part = RichTable(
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
