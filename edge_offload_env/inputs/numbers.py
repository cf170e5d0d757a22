"""From cells to numbers: decimal commas, thousands marks and angles."""

import math
import re
from collections.abc import Iterable

import numpy as np

from .table import Table, words

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: about one, or over a thousand?
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])(\d{2,3}\1)*\d{3}(?!\1)([.,]\d*)?")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\xa0\u202f\u2009\u2019", "--   '")
_TYPOGRAPHY |= {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # full-width forms
_PART = r"(\d+(?:[.,]\d+)?)\s*"
_ANGLE = re.compile(
    rf"([NSEW+-]?)\s*{_PART}(?:[°º]\s*(?:{_PART}['\u2032]\s*(?:{_PART}(?:[\"\u2033]|''))?)?)?"
    r"\s*([NSEW]?)"
)


def is_number(cell: str) -> bool:
    return _value(_tidy(cell)) is not None


def read_numbers(table: Table, column: int) -> np.ndarray:
    """A column as finite float64 values, shape (rows,)."""
    values = np.empty(len(table.lines))
    decimal_marks: dict[str, bool] = {}
    for row, cell in enumerate(map(_tidy, table.filled(column))):
        if _EITHER.fullmatch(cell):
            mark = cell[-4]
            if mark not in decimal_marks:
                decimal_marks[mark] = _is_decimal_mark(table, column, row, mark)
            cell = cell.replace(mark, "." if decimal_marks[mark] else "")
        value = _value(cell)
        if value is None or not math.isfinite(value):
            raise table.error(row, f"{table.header[column]!r} is {cell[:40]!r}, not a number.")
        values[row] = value
    return values


def read_angles(table: Table, column: int, hemispheres: str) -> np.ndarray:
    """A column in degrees, shape (rows,). `hemispheres` is "NS" or "EW"."""
    values = np.empty(len(table.lines))
    for row, cell in enumerate(map(_tidy, table.filled(column))):
        decimal = cell.replace(",", ".")  # No angle has thousands.
        value = float(decimal) if _PLAIN.fullmatch(decimal) else _angle(cell, hemispheres)
        if value is None:
            cause = f"{table.header[column]!r} is {cell[:40]!r}, not a number of degrees"
            raise table.error(row, f"{cause} such as -37.81 or 37.81 {hemispheres[1]}.")
        values[row] = value
    return np.degrees(values) if {"rad", "radians"} & set(words(table.header[column])) else values


def _tidy(cell: str) -> str:
    """Drop typographic signs, and the marks with which spreadsheets keep a number as text."""
    return (cell if cell.isascii() else cell.translate(_TYPOGRAPHY)).lstrip("'=").strip('"')


def _value(cell: str) -> float | None:
    decimal = cell.replace(",", ".")
    if _PLAIN.fullmatch(decimal):
        return float(decimal)
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    return None


def _angle(cell: str, hemispheres: str) -> float | None:
    # A closing quote for the seconds went with the tidying.
    match = _ANGLE.fullmatch(cell.upper()) or _ANGLE.fullmatch(cell.upper() + '"')
    if not match:
        return None
    side = match[1] + match[5]
    degrees, minutes, seconds = (float((p or "0").replace(",", ".")) for p in match.group(2, 3, 4))
    if side not in ("", "+", "-", *hemispheres) or max(minutes, seconds) >= 60:
        return None
    return (-1 if side in ("-", hemispheres[1]) else 1) * (degrees + minutes / 60 + seconds / 3600)


def _is_decimal_mark(table: Table, column: int, row: int, mark: str) -> bool:
    """Whether `mark` in a cell like 1,234 sets off decimals, judged by the other cells."""
    cells = table.columns[column]
    shown = _decimal_marks(cells)
    if not shown and mark == "." and table.separator != ";":
        return True
    shown = shown or _decimal_marks(cell for other in table.columns for cell in other)
    if len(shown) == 1:
        return mark in shown
    if table.separator == ";" and all(mark in cell for cell in cells):
        return True  # Three decimals throughout.
    cell = _tidy(cells[row])
    raise table.error(
        row,
        f"{table.header[column]!r} is {cell!r}, where {mark!r} could mark decimals or thousands. "
        f"Write {cell}0 for decimals, or {cell.replace(mark, '')} for thousands.",
    )


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers among `cells` that can be read in only one way."""
    marks = set()
    for cell in map(_tidy, cells):
        if _EITHER.fullmatch(cell):
            continue
        if grouped := _GROUPED.fullmatch(cell):
            marks.add(grouped[3][0] if grouped[3] else {".": ",", ",": "."}.get(grouped[1], ""))
        elif _value(cell) is not None:
            marks.update(mark for mark in ".," if mark in cell)
    return marks - {""}
