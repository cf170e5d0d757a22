"""The one table reader: finds the separator and the header, and yields cells as text."""

import csv
import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ..utils import FilePath, InputError, ScenarioWarning
from .text import read_text

# Given a row, the columns that a reader needs; none if the row is not its header.
HeaderTest = Callable[[Sequence[str]], Sequence[int]]

_SEPARATORS = ";\t,|"
_HEADER_WITHIN = 200  # lines
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_NUMBER_OR_DATE = re.compile(
    r"\W*([NSEW] ?|((Jan|Feb|Ma[ry]|Apr|Ju[nl]|Aug|Sep|Oct|Nov|Dec|Mon|Tue|Wed|Thu|Fri|Sat|Sun)"
    r"[a-z]*\W+)+)?\d"
)


@dataclass(frozen=True)
class Table:
    """The rows below a header. Cells are trimmed text; `lines` holds each row's line number."""

    path: FilePath
    separator: str
    header: list[str]
    header_line: int
    columns: list[list[str]]
    lines: list[int]

    def error(self, row: int | None, cause: str) -> InputError:
        """The error for a fault in a row, or in the header if `row` is None."""
        return InputError(self._locate(row, cause))

    def warn(self, row: int | None, cause: str) -> None:
        warnings.warn(self._locate(row, cause), ScenarioWarning, stacklevel=2)

    def _locate(self, row: int | None, cause: str) -> str:
        return f"{self.path}, line {self.header_line if row is None else self.lines[row]}: {cause}"

    def filled(self, column: int) -> list[str]:
        """A column's cells, none of which may be empty."""
        cells = self.columns[column]
        if "" in cells:
            cause = f"{self.header[column]!r} is missing. Fill it in or remove the row."
            raise self.error(cells.index(""), cause)
        return cells

    def only(self, columns: Sequence[int], what: str) -> int:
        """The one column of `columns`; more are ambiguous."""
        if len(columns) > 1:
            cause = f"the {what} could be {self.names(columns)}. Rename or remove all but one."
            raise self.error(None, cause)
        return columns[0]

    def names(self, columns: Sequence[int]) -> str:
        return " or ".join(repr(self.header[column]) for column in columns)


def words(name: str) -> list[str]:
    """A column name in lower-case words: "siteLat (deg)" gives site, lat, deg."""
    name = unicodedata.normalize("NFKC", name).replace("°", " deg ")
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]+\b)", " ", name).lower())


def find_columns(header: Sequence[str], names: set[str], extras: set[str]) -> list[int]:
    """The columns called one of `names`, apart from words in `extras`, such as units.

    If there are none, those that have such a word among a few others, as "site_lat" does.
    """
    split = [words(name) for name in header]
    exact = [
        column
        for column, parts in enumerate(split)
        if "".join(parts) in names or "".join(p for p in parts if p not in extras) in names
    ]
    return exact or [c for c, parts in enumerate(split) if len(parts) <= 4 and names & set(parts)]


def read_table(path: FilePath, needed: HeaderTest, expected: str) -> Table:
    """Read the table whose header passes `needed`. `expected` describes it in messages."""
    lines = read_text(path).split("\n")
    start, separator = _find_header(path, lines, needed, expected)
    rows = _rows(path, lines, start, separator)
    header_line, header = next(rows)
    width = len(header)
    table = Table(path, separator, header, header_line, [[] for _ in header], [])
    for line, cells in rows:
        if cells == header or (cells[0].startswith("# ") and not any(cells[1:])):
            continue
        table.lines.append(line)
        if any(cells[width:]):
            raise table.error(
                -1,
                f"the row has {len(cells)} cells, but the header has {width}. Name every "
                f"column, and put quotes around a cell that holds {separator!r}.",
            )
        # A label that the first row has too names a statistic, as in exports of monitoring tools.
        label = cells[0] or next(filter(None, cells))
        if _SUMMARY.fullmatch(label) and table.columns[0][:1] not in ([], [label]):
            raise table.error(-1, f"the row {label!r} sums up the others. Remove it.")
        for column, cell in zip(table.columns, cells + [""] * width, strict=False):
            column.append(cell)
    if not table.lines:
        raise table.error(None, "there are no rows below the header.")
    return table


def _rows(
    path: FilePath, lines: list[str], start: int, separator: str
) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each row that is not empty."""
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)')
    source = (
        (padding.sub('"', text) if '" ' in text else text) + "\n"
        for text in itertools.islice(lines, start, None)
    )
    if separator == " ":
        source = (text.replace("\t", " ").strip().removeprefix("# ") for text in source)
    # Strict, or a stray quote would swallow the rows after it.
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    line = start + 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield line, cells
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line}: cannot split the row ({error}). Look for a stray quote."
        ) from error


def _split(text: str, separator: str) -> list[str]:
    try:
        return next(_rows("", text.split("\n"), 0, separator), (0, []))[1]
    except InputError:
        return []


def _find_header(
    path: FilePath, lines: list[str], needed: HeaderTest, expected: str
) -> tuple[int, str]:
    """The header's index in `lines`, and the separator.

    A title may look like a header, so the header is the last such line above the first data.
    """
    found: tuple[int, str, Sequence[int]] | None = None
    head = [  # A quoted cell may run over several lines.
        "\n".join(lines[index : index + 5]) if text.count('"') % 2 else text
        for index, text in enumerate(lines[:_HEADER_WITHIN])
    ]
    past_data = False
    for index, text in enumerate(head):
        if found and _is_data(text, *found[1:]):
            past_data = True
            if found[1] != " " and found[1] in head[found[0]].strip(found[1]):
                break
            continue  # What looked like a header without separators may be a title over a date.
        separator = max(_SEPARATORS, key=lambda separator: len(_split(text, separator)))
        if separator not in text:
            if past_data:
                continue
            if _is_spaced(text, head[index + 1 :]):
                separator = " "
        if columns := needed(_split(text, separator)):
            found, past_data = (index, separator, columns), False
    if found is None:
        first = next((index for index, text in enumerate(head) if text.strip()), None)
        if first is None:
            raise InputError(f"{path} is empty. It needs a header with {expected}.")
        raise InputError(
            f"{path}, line {first + 1}: found no header with {expected}. The file starts with "
            f"{head[first][:80]!r}. Add a header, or rename the columns."
        )
    start, separator, columns = found
    for index, text in enumerate(head[:start]):
        if _is_data(text, separator, columns) and separator in text.strip(separator):
            raise InputError(
                f"{path}, line {index + 1}: data above the header in line {start + 1}. "
                "Move the header to the top."
            )
    return start, separator


def _is_spaced(header: str, below: list[str]) -> bool:
    """Whether spaces set the columns apart, as they do in the output of numpy.savetxt."""
    names, cells = _split(header, " "), _split(next(filter(str.strip, below), ""), " ")
    has_number = any(re.fullmatch(r"[\d.,eE+-]+", cell) for cell in cells[1:])
    return len(names) == len(cells) and has_number


def _is_data(text: str, separator: str, columns: Sequence[int]) -> bool:
    cells = _split(text, separator)
    return all(c < len(cells) and _NUMBER_OR_DATE.match(cells[c]) for c in columns)
