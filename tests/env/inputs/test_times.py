from datetime import UTC, datetime

import pytest

from edge_offload_env import InputError, ScenarioWarning
from edge_offload_env.inputs import read_traffic

pytestmark = pytest.mark.filterwarnings("error")

MOMENTS = [
    datetime(2024, 3, 12, 23, 59, tzinfo=UTC),
    datetime(2024, 3, 13, 0, 1, tzinfo=UTC),
    datetime(2024, 3, 13, 13, 0, tzinfo=UTC),
]
SECONDS = [0, 120, 46_860]


def starts(write, header, cells):
    return read_traffic(write("\n".join([header, *cells])))[:, 0].tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%f0",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y-%m-%d %H:%M:%S CET",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%d.%m.%y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%y-%m-%d %H:%M",
        "%d-%b-%Y %H:%M",
        "%B %d, %Y %H:%M",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%b %d %H:%M:%S",
        "[%d/%b/%Y:%H:%M:%S +0000]",
        "%Y%m%d%H%M%S",
    ],
)
def test_spellings_of_stamps(write, spelling):
    cells = [f'"{moment:{spelling}}"' for moment in MOMENTS]
    if spelling.startswith("%y"):  # 24-03-12 is also a day in 2012.
        with pytest.raises(InputError, match="either way round"):
            starts(write, "timestamp", cells)
    else:
        assert starts(write, "timestamp", cells) == SECONDS


@pytest.mark.parametrize("header", ["Date,Time", "request date,time", "day,time"])
def test_date_and_time_in_two_columns(write, header):
    assert starts(write, header, [f"{moment:%d/%m/%Y,%H:%M}" for moment in MOMENTS]) == SECONDS


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_unix_times_in_any_unit(write, per_second):
    cells = [str(int(moment.timestamp()) * per_second) for moment in MOMENTS]
    assert starts(write, "ts", cells) == pytest.approx(SECONDS, abs=1e-6)


@pytest.mark.parametrize(
    ("header", "cells", "seconds"),
    [
        ("time (ms)", ["500", "2000"], 1.5),
        ("arrivalTimeUs", ["0", "2000"], 0.002),
        ("minutes", ["1", "3"], 120),
        ("time (days)", ["45000", "45000.5"], 43_200),
        ("time", ["9:30", "10:00"], 1800),
        ("time", ["17:03.5", "18:04.0"], 60.5),
        ("time", ["23:59:59", "24:00:01.5"], 2.5),
        ("time", ["11:59 AM", "12:01 PM"], 120),
        ("time", ["01/02/2024 10:00", "01/02/2024 10:05"], 300),  # the same either way round
        ("time", ["2024-10-27T02:59:00+02:00", "2024-10-27T02:01:00+01:00"], 120),
        ("time", ["27 Oct 2024 02:59 GMT+0200", "27 Oct 2024 02:01 GMT+0100"], 120),
        ("response time,start time", ["9,1", "2,4"], 3),
    ],
)
def test_units_clocks_and_zones(write, header, cells, seconds):
    path = write("\n".join([f"{header},size", *(f"{cell},1" for cell in cells)]))
    assert read_traffic(path)[:, 0] == pytest.approx([0, seconds])


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("time", ["01/02/2024", "02/02/2024"], "line 2: day and month .* either way round"),
        ("time", ["13/02/2024", "02/14/2024"], "line 3: .* same order of day and month"),
        ("time", ["2024-01-01", "2024-02-30"], "line 3: .* is not a time"),
        ("time", ["2024-01-01", "5"], "line 3: '5' is not a time"),
        ("time", ["2024-01-01 10:00", "10:05"], "line 3: .* cannot be compared"),
        ("time", ["2024-01-01 10:00Z", "2024-01-01 10:05"], "line 3: .* cannot be compared"),
        ("time", ["2024-10-27 02:59 CEST", "2024-10-27 02:01 CET"], "line 3: .* cannot be"),
        ("time", ["23:59:00", "00:01:00"], "line 3: .* midnight"),
        ("time", ["Dec 31 23:59", "Jan 1 00:01"], "line 3: .* New Year"),
        ("time", ["45000.25", "45000.5"], "line 2: .* days as a spreadsheet"),
        ("time", ["1700000000", "1700000000000"], "line 3: .* one unit"),
        ("time,timestamp", ["1,2", "3,4"], "line 1: the time could be"),
        ("month,day,time", ["1,31,10:00", "2,1,10:00"], "line 1: the date could be"),
    ],
)
def test_doubtful_times_are_refused(write, header, cells, message):
    with pytest.raises(InputError, match=message):
        starts(write, header, cells)


@pytest.mark.parametrize(
    "cells", [["2024-03-12", "2024-03-13", "2042-03-14"], ["0", "1700000009", "1700000000"]]
)
def test_a_time_years_from_the_rest_is_reported(write, cells):
    with pytest.warns(ScenarioWarning, match="line 4: .* mistyped"):
        starts(write, "time", cells)
