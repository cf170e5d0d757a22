"""From time stamps, as people and programs spell them, to seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

import numpy as np

from .numbers import is_number, read_numbers
from .table import Table, find_columns, words

_DAY = 86_400.0
_UNITS = {  # seconds in each
    name: seconds
    for names, seconds in {
        "ns nanos nanoseconds": 1e-9,
        "us μs micros microseconds": 1e-6,
        "ms msec millis milliseconds": 1e-3,
        "s sec secs second seconds": 1.0,
        "min mins minute minutes": 60.0,
        "h hr hour hours": 3600.0,
        "d day days": _DAY,
    }.items()
    for name in names.split()
}
_NAMES = {"time", "timestamp", "datetime", "date", "t", "ts", "epoch", "unixtime", "createdat"}
_EXTRAS = {"utc", "gmt", "local", "unix", "in", "arrival", "start", "elapsed", *_UNITS}
# A response time or the like is a duration, not a time stamp.
_DURATIONS = {"response", "service", "processing", "execution", "wait", "cpu", "run", "zone"}

_COMPACT = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)(\d{4}|\d{6})?")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?")
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00)?$")
_NUMERIC_DATE = re.compile(r"(?<![\d:./-])(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_WEB_LOG = re.compile(r"^\[?(\d+)/([A-Za-z]{3})/(\d{4}):(.*?)\]?$")
_NO_DATE = datetime(1904, 1, 1)  # Fills in what a stamp leaves out. A leap year.


def time_columns(header: Sequence[str]) -> list[int]:
    """The columns that could hold the time."""
    names = ["" if _DURATIONS & set(words(name)) else name for name in header]
    return find_columns(names, _NAMES, _EXTRAS) or [
        column
        for column, name in enumerate(header)
        if len(parts := words(name)) == 1 and len(parts[0]) > 2 and parts[0] in _UNITS
    ]


def read_times(table: Table) -> np.ndarray:
    """Each row's time in seconds from the earliest, shape (rows,)."""
    seconds = _read_seconds(table)
    order = np.argsort(seconds)
    steps = np.diff(seconds[order], prepend=0)
    if steps.max() > max(300 * _DAY, seconds.max() / 2):
        after = int(steps.argmax())
        table.warn(
            order[after],
            f"{steps[after] / _DAY:,.0f} days pass between line {table.lines[order[after - 1]]} "
            "and this one, which is most of the trace. Is one of the times mistyped?",
        )
    return seconds


def _read_seconds(table: Table) -> np.ndarray:
    columns = time_columns(table.header)
    clocks = [column for column in columns if _CLOCK.match(table.columns[column][0])]
    if len(clocks) == 1 and (dates := _date_columns(table.header, clocks[0])):
        pairs = zip(table.filled(table.only(dates, "date")), table.filled(clocks[0]), strict=True)
        return _from_stamps(table, [f"{_MIDNIGHT.sub('', day)} {clock}" for day, clock in pairs])
    column = table.only(columns, "time")
    cells = [cell.lstrip("'") for cell in table.filled(column)]
    if all(map(_COMPACT.fullmatch, cells)):
        return _from_stamps(table, [f"{cell[:8]}T{cell[8:] or '00'}" for cell in cells])
    if is_number(cells[0]):
        return _from_numbers(table, column)
    if all(map(_CLOCK.fullmatch, cells)):
        return _check_wrap(table, np.array([_clock_seconds(cell) for cell in cells]), _DAY)
    return _from_stamps(table, cells)


def _date_columns(header: Sequence[str], clock: int) -> list[int]:
    """The columns that could hold the date that goes with a column of times of day."""
    names = {column: set(words(name)) for column, name in enumerate(header) if column != clock}
    dates = [column for column, name in names.items() if "date" in name]
    return dates or [column for column, name in names.items() if name & {"day", "month", "year"}]


def _from_numbers(table: Table, column: int) -> np.ndarray:
    values, name = read_numbers(table, column), table.header[column]
    low, high = values.min(), values.max()
    units = [_UNITS[word] for word in words(name) if word in _UNITS]
    if not units and low >= 36_526 and high < 55_000:  # The years 2000 to 2050 in a spreadsheet.
        raise table.error(
            0,
            f"{name!r} could be in seconds, or in days as a spreadsheet counts them. "
            "Call the column 'time (s)' or 'time (days)'.",
        )
    # Unix times of the years 1990 to 2100 show their unit by their size.
    units += [unit for unit in (1e-3, 1e-6, 1e-9) if low * unit > 6.3e8 and high * unit < 4.1e9]
    unit = units[0] if units else 1.0
    if not float(high) - float(low) < 1e12 / unit:
        cause = f"{name!r} spans from {low:g} to {high:g}. Give all times in one unit."
        raise table.error(int(values.argmax()), cause)
    return (values - low) * unit


def _clock_seconds(cell: str) -> float:
    fields = [float(field) for field in cell.replace(",", ".").split(":")]
    if len(fields) == 2 and cell[-2:].isdigit() and cell[-3] == ":":
        fields.append(0.0)  # 17:04 is a time of day; 17:04.5 is minutes and seconds.
    return sum(field * 60**power for power, field in enumerate(reversed(fields)))


def _from_stamps(table: Table, cells: list[str]) -> np.ndarray:
    seconds = np.empty(len(cells))
    for row, cell in enumerate(_with_iso_dates(table, cells)):
        try:
            moment, zone = _moment(cell)
        except (ValueError, ArithmeticError):
            cause = f"{cells[row][:40]!r} is not a time. Write it like 2024-01-31 13:45:00."
            raise table.error(row, cause) from None
        kind = zone, moment.year == _NO_DATE.year
        if row == 0:
            first, first_kind = moment, kind
        if kind != first_kind:
            raise table.error(
                row,
                f"{cells[row]!r} and {cells[0]!r} in line {table.lines[0]} cannot be compared. "
                "Give every time a full date, and all or none of them an offset such as +02:00.",
            )
        seconds[row] = (moment - first) / timedelta(seconds=1)
    if first.year == _NO_DATE.year:
        return _check_wrap(table, seconds, _DAY if np.ptp(seconds) < _DAY else 366 * _DAY)
    return seconds - seconds.min()


def _moment(cell: str) -> tuple[datetime, str | None]:
    """The time, and its zone: None, "offset", or an abbreviation, which has no sure meaning."""
    if is_number(cell):
        raise ValueError(cell)
    try:
        moment = datetime.fromisoformat(cell)
        return moment, "offset" if moment.tzinfo else None
    except ValueError:
        from dateutil import parser

    zones: list[str | None] = [None]

    def note_zone(name: str | None, offset: int | None) -> int | None:
        zones.append(name if offset is None else "offset")
        return offset

    # dateutil takes GMT+2 for two hours behind GMT; programs that write it mean ahead.
    cell = re.sub(r"(GMT|UTC)(?=[+-]\d)", "", _WEB_LOG.sub(r"\1 \2 \3 \4", cell))
    moment = parser.parse(cell, default=_NO_DATE, tzinfos=note_zone)
    return (moment.astimezone(UTC) if moment.tzinfo else moment), zones[-1]


def _with_iso_dates(table: Table, cells: list[str]) -> list[str]:
    """Rewrite dates like 13/01/2024 in the one order of day and month that fits all of them."""
    rows: dict[str, int] = {}  # The first row of each date.
    for row, cell in enumerate(cells):
        if match := _NUMERIC_DATE.search(cell):
            rows.setdefault(match[0], row)
    if not rows:
        return cells
    orders = ["dmy", "mdy"]
    last_fields = {re.split(r"\D+", text)[-1] for text in rows}
    if len(last_fields) > 1 and all(len(field) == 2 for field in last_fields):
        orders.append("ymd")
    readings: dict[str, dict[str, date]] = {order: {} for order in orders}
    for text, row in rows.items():
        for order in list(readings):
            if day := _date(text, order):
                readings[order][text] = day
            else:
                del readings[order]
        if not readings:
            cause = f"{text!r} is not a date in the same order of day and month as those above."
            raise table.error(row, cause)
    fitting = list(readings.values())
    # The order is of no account if every one gives the same intervals, as within a single day.
    intervals = {tuple(day - min(r.values()) for day in r.values()) for r in fitting}
    all_numeric = all(map(_NUMERIC_DATE.search, cells))
    if len(intervals) != 1 or (not all_numeric and any(r != fitting[0] for r in fitting)):
        text, row = next(iter(rows.items()))
        cause = f"day and month in {text!r} could be either way round. Write dates as 2024-01-31."
        raise table.error(row, cause)
    return [_NUMERIC_DATE.sub(lambda match: str(fitting[0][match[0]]), cell) for cell in cells]


def _date(text: str, order: str) -> date | None:
    field = dict(zip(order, map(int, re.split(r"\D+", text)), strict=True))
    year = field["y"] if field["y"] > 99 else 1969 + (field["y"] - 69) % 100
    try:
        return date(year, field["m"], field["d"])
    except ValueError:
        return None


def _check_wrap(table: Table, seconds: np.ndarray, period: float) -> np.ndarray:
    """Refuse times that lack a date, or a year, and seem to run over the end of one."""
    back = np.flatnonzero(np.diff(seconds) < -period / 2)
    if back.size and np.diff(np.sort(seconds)).max() > period / 2:
        cause = "the time seems to pass midnight or New Year. Give every time its full date."
        raise table.error(int(back[0]) + 1, cause)
    return seconds - seconds.min()
