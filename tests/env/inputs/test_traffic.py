import pytest

from edge_offload_env import InputError, ScenarioWarning
from edge_offload_env.inputs import read_traffic

pytestmark = pytest.mark.filterwarnings("error")

LOG = "time,InputTokens,OutputTokens\n10.7,30,3\n10,10,1\n10.25,20,2\n10.25,5,4\n"


def test_each_row_of_a_log_is_one_request(write):
    start, duration, amount = read_traffic(write(LOG)).T
    assert start == pytest.approx([0, 0.25, 0.25, 0.7])
    assert (duration.tolist(), amount.tolist()) == ([0] * 4, [1] * 4)


def test_a_named_column_gives_the_sizes(write):
    assert read_traffic(write(LOG), "input tokens")[:, 2].tolist() == [10, 5, 20, 30]
    with pytest.raises(InputError, match=r"line 1: .*Did you mean 'InputTokens'"):
        read_traffic(write(LOG), "InputToken")


def test_a_size_column_makes_a_log_even_at_regular_times(write):
    rows = read_traffic(write("time,size\n0,4\n1,5\n2,6"))
    assert rows.tolist() == [[0, 0, 4], [1, 0, 5], [2, 0, 6]]


@pytest.mark.parametrize("name", ["value", "cpu", "bytes", ""])
def test_regular_rows_are_a_series(write, name):
    rows = read_traffic(write(f"id,time,{name}\n1,0,4\n2,60,0\n3,120,6"))
    assert rows.tolist() == [[0, 60, 4], [60, 60, 0], [120, 60, 6]]


def test_gaps_are_reported_and_left_empty(write):
    with pytest.warns(ScenarioWarning, match="line 5: a gap .* Gaps: 1, 20 s in all"):
        rows = read_traffic(write("time,cpu\n0,1\n10,2\n20,3\n50,4"))
    assert rows.tolist() == [[0, 10, 1], [10, 10, 2], [20, 10, 3], [50, 10, 4]]


def test_a_repeated_row_of_a_series_counts_once(write):
    with pytest.warns(ScenarioWarning, match="line 4: the row repeats"):
        rows = read_traffic(write("time,count\n0,1\n10,2\n10,2"))
    assert rows.tolist() == [[0, 10, 1], [10, 10, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,cpu,memory\n0,1,2\n1,3,4", "line 1: .*'cpu' or 'memory'. Set trace_column"),
        ("time,bytes in,bytes out\n0,1,2\n1,3,4\n1.3,5,6", "line 1: .* Set trace_column"),
        ("time,value\n0,0\n1,0", "line 1: 'value' is zero in every row"),
        ("time,value\n5,1", "line 2: the trace spans no time"),
        ("time\n5\n5", "line 2: the trace spans no time"),
        ("time,value\n0,1\n1,-2", "line 3: .* negative"),
        ("time,cpu\n0,n/a\n1,2", "line 2: 'cpu' is 'n/a'"),
        ("time,value\n0,1\n1,2\n0,3", "line 4: line 2 gives another amount"),
        ("0,1\ntime,value\n1,2\n2,3", "line 1: data above the header"),
    ],
)
def test_wrong_traffic(write, text, message):
    with pytest.raises(InputError, match=message):
        read_traffic(write(text))


def test_the_name_of_a_statistic_in_every_row_is_no_total(write):
    rows = read_traffic(write("statistic,time,value\nSum,0,4\nSum,60,5"))
    assert rows.tolist() == [[0, 60, 4], [60, 60, 5]]
