"""Files with a row for each task."""

from collections.abc import Sequence

import numpy as np

from ..utils import FilePath
from .clients import client_columns, read_clients
from .numbers import is_number, read_numbers
from .table import read_table, words
from .times import read_times, time_columns

_FIELDS_OF_A_CLIENT = {"deadline", "cycles_per_bit", "drop_penalty"}
_LATEST_START = 1e5  # seconds; later numbers are taken for a clock, as dates are


def read_tasks(path: FilePath) -> np.ndarray:
    """(k, 3): each task's seconds from the episode's start, its client's index and its bits.

    Plain numbers count from 0. Dates and clock times count from the earliest.
    """
    table = read_table(path, _needed, "time, client and bits")
    seconds, times = read_times(table), time_columns(table.header)
    if len(times) == 1 and all(map(is_number, table.columns[times[0]])):
        stated = read_numbers(table, times[0])
        if {"slot", "slots"} & set(words(table.header[times[0]])):
            raise table.error(None, "the time counts slots. Give it in seconds, as 'time'.")
        unit = float(f"{np.ptp(seconds) / np.ptp(stated):.6g}") if np.ptp(stated) else 1.0
        if 0 <= unit * stated.min() <= _LATEST_START:
            seconds = unit * stated
    for name in table.header:
        if "_".join(words(name)) in _FIELDS_OF_A_CLIENT:
            table.warn(None, f"{name!r} is not read. Set that scenario field, for each client.")
    bits = read_numbers(table, table.only(_bit_columns(table.header), "size in bits"))
    if (bits < 1).any():
        row = int((bits < 1).argmax())
        raise table.error(row, f"a task needs at least 1 bit, not {bits[row]:g}. Give it in bits.")
    names, clients = read_clients(table)
    numbers = {int(name) for name in names if name.isdecimal()}
    if len(numbers) == len(set(names)) and max(numbers) - min(numbers) >= len(numbers):
        table.warn(None, f"the clients' numbers have gaps, and become 0 to {len(numbers) - 1}.")
    return np.column_stack([seconds, clients, bits])


def _bit_columns(header: Sequence[str]) -> list[int]:
    names = (set(words(name)) - {"task", "size", "in"} for name in header)
    return [column for column, name in enumerate(names) if name in ({"bits"}, {"bit"})]


def _needed(header: Sequence[str]) -> list[int]:
    times, bits = time_columns(header), _bit_columns(header)
    return [times[0], bits[0]] if times and bits and client_columns(header) else []
