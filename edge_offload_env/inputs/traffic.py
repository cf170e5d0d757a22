"""Files of traffic: a log with a row per request, or a series with a row per interval."""

from collections.abc import Sequence

import numpy as np

from ..utils import FilePath, unknown_name
from .numbers import is_number, read_numbers
from .table import Table, read_table, words
from .times import read_times, time_columns

_LOADS = {"value", "count", "load", "requests", "rate", "traffic", "arrivals", "rps", "qps"}
_SIZES = {"size", "length"}
_AMOUNTS = _LOADS | _SIZES | {"bytes", "bits", "amount", "volume"}
_LABELS = {"id", "index", "no", "row", "unnamed", "status", "code", "port"}


def read_traffic(path: FilePath, column: str | None = None) -> np.ndarray:
    """A traffic trace, shape (k, 3): start in seconds from 0, duration in seconds, and amount.

    A request has the duration 0, and the amount 1 unless a column gives its size. `column` names
    the column of amounts where the file leaves that open.
    """
    table = read_table(path, lambda row: time_columns(row)[:1], "a time column (time, timestamp)")
    times = read_times(table)
    if not times.any():
        raise table.error(0, "the trace spans no time. It needs rows at two or more times.")
    order = np.argsort(times, kind="stable")
    starts = times[order]
    regular = _is_regular(starts)
    chosen = _guess_amounts(table, regular) if column is None else _named_column(table, column)
    if chosen is None:
        return _requests(starts, np.ones_like(starts))
    amounts = _read_amounts(table, chosen)[order]
    name = set(words(table.header[chosen]))
    if not name & _SIZES and (regular or name & _LOADS):
        return _series(table, order, starts, amounts)
    return _requests(starts, amounts)


def _usual_step(steps: np.ndarray) -> float:
    return float(np.quantile(steps[steps > 0], 0.5, method="lower"))


def _is_regular(starts: np.ndarray) -> bool:
    """Whether the rows follow a clock, perhaps with gaps."""
    steps = np.diff(starts)
    ticks = steps / _usual_step(steps)
    return bool(np.mean((ticks > 0.5) & (np.abs(ticks - ticks.round()) < 0.1)) >= 0.9)


def _named_column(table: Table, name: str) -> int:
    exact = [c for c, title in enumerate(table.header) if title == name]
    alike = [c for c, title in enumerate(table.header) if _plain(title) == _plain(name)]
    if not alike:
        raise table.error(None, str(unknown_name("trace_column", name, filter(None, table.header))))
    return table.only(exact or alike, "trace_column")


def _plain(name: str) -> str:
    return "".join(words(name))


def _guess_amounts(table: Table, regular: bool) -> int | None:
    """The column of amounts, or None if each row is simply one request."""
    times = time_columns(table.header)
    names = {c: set(words(name)) for c, name in enumerate(table.header) if c not in times}
    others = [c for c, name in names.items() if not name & _LABELS]
    candidates = [c for c in others if names[c] & _AMOUNTS]
    if regular and not candidates:
        candidates = [c for c in others if _holds_amounts(table.columns[c], bool(names[c]))]
    if len(candidates) > 1:
        cause = f"the amount could be {table.names(candidates)}. Set trace_column to one of them."
        raise table.error(None, cause)
    return candidates[0] if candidates else None


def _holds_amounts(cells: Sequence[str], named: bool) -> bool:
    """Whether a column holds numbers, other than the row numbers that programs add unnamed."""
    sample = cells[:100]
    if not named and any(
        sample == [str(i + first) for i in range(len(sample))] for first in (0, 1)
    ):
        return False
    return any(map(is_number, sample))


def _read_amounts(table: Table, column: int) -> np.ndarray:
    amounts, name = read_numbers(table, column), table.header[column]
    if amounts.min() < 0:
        row = int((amounts < 0).argmax())
        raise table.error(row, f"{name!r} is {amounts[row]:g}, but traffic cannot be negative.")
    if not amounts.any():
        raise table.error(None, f"{name!r} is zero in every row, so there is no traffic to replay.")
    return amounts


def _requests(starts: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    order = np.lexsort((amounts, starts))  # The order of rows in the file leaves no mark.
    return np.column_stack([starts[order], np.zeros_like(starts), amounts[order]])


def _series(table: Table, rows: np.ndarray, starts: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Intervals from sorted `starts` and `amounts`, which came from the table's `rows`."""
    repeated = np.diff(starts, prepend=-1) == 0
    if (conflicts := np.flatnonzero(repeated & (np.diff(amounts, prepend=0) != 0))).size:
        raise table.error(
            rows[conflicts[0]],
            f"line {table.lines[rows[conflicts[0] - 1]]} gives another amount for the same time. "
            "Keep one row for each time or, if rows are single requests, call the column 'size'.",
        )
    if repeated.any():
        cause = f"the row repeats an earlier one and counts once. Such rows: {repeated.sum()}."
        table.warn(rows[repeated.argmax()], cause)
        rows, starts, amounts = rows[~repeated], starts[~repeated], amounts[~repeated]
    steps = np.diff(starts)
    step = _usual_step(steps)
    gaps = steps > 1.5 * step
    if gaps.any():
        table.warn(
            rows[gaps.argmax() + 1],
            f"a gap before this row, in a series with a row every {step:g} s. Gaps: {gaps.sum()}, "
            f"{(steps[gaps] - step).sum():g} s in all. They are replayed as time without traffic.",
        )
    return np.column_stack([starts, np.append(np.where(gaps, step, steps), step), amounts])
