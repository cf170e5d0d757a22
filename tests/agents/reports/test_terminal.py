import io
import math

import pytest
from rich.console import Console

from edge_offload_agents import print_comparison
from edge_offload_agents.evaluation.statistics import Interval
from edge_offload_agents.reports.contents import verdict
from edge_offload_agents.reports.tables import format_interval, results_table


def printed(comparison, width=80):
    text = io.StringIO()
    print_comparison(comparison, Console(file=text, width=width, force_terminal=False))
    return text.getvalue()


@pytest.mark.parametrize(
    ("mean", "half_width", "text"),
    [
        (8512.4, 30.2, "8,512 ± 31"),
        (2.004, 0.0001, "2.00 ± 0.01"),
        (-0.5, 0.02, "-0.500 ± 0.020"),
        (0, 0, "0.00 ± 0.00"),
        (3.21, math.nan, "3.21"),
        (math.nan, math.nan, "n/a"),
        (1.234e12, 5e9, "1.23e+12 ± 5.0e+09"),
        (1.234e-9, 5e-12, "1.23e-09 ± 5.0e-12"),
    ],
)
def test_figures_are_rounded_and_widths_never_understated(mean, half_width, text):
    assert format_interval(Interval(mean, half_width)) == text


def test_the_table_by_hand(made_up):
    # The t quantile for 3 seeds is 4.303, so each half width is 2.484% of its mean.
    text = " ".join(printed(made_up(), 100).split())
    assert "first 4.000 ± 0.100 baseline +25.0 ± 3.2 2.00 ± 0.05" in text
    assert "second 8.000 ± 0.199 +100 ± 0 +150 ± 7" in text
    assert "30.0 ± 0.8" in text and "(ms)" in text and "(mW)" in text
    assert "still growing under second:" in text


@pytest.mark.parametrize("width", [40, 60, 80, 100, 200])
@pytest.mark.parametrize("size", [1e-9, 1, 400, 1e12])
def test_no_number_is_cut_at_any_width(made_up, width, size):
    comparison = made_up(["runs/" + "long" * 20, "短い名前"], size=size)
    text = printed(comparison, width)
    cells = [
        cell.replace(" ", "")
        for column in results_table(comparison).columns
        for cell in column.cells
    ]
    assert all(cell in text.replace(" ", "") for cell in cells)
    tables = "\n".join(text.split("\n\n")[1:-1])
    assert max(map(len, tables.splitlines())) <= min(100, max(56, width))


@pytest.mark.parametrize(
    ("kind", "present", "absent"),
    [
        ("exact", ["Above optimum", "3.200, exact"], "bound"),
        ("lower bound", ["Above bound", "a lower bound", "The reason."], "exact"),
        ("unavailable", ["No optimum is shown. The reason."], "Above"),
    ],
)
def test_the_gap_says_what_it_is_a_gap_to(made_up, kind, present, absent):
    text = printed(made_up(kind=kind))
    assert all(words in text for words in present) and absent not in text


def test_one_seed_shows_no_intervals(made_up):
    text = printed(made_up(seeds=1))
    assert "±" not in text and "nan" not in text and "One seed" in text


def test_labels_are_not_markup(made_up, awkward_labels):
    text = printed(made_up(awkward_labels))
    assert "[red]x[/blue] :smile:" in text and "two lines" in text and "\x1b" not in text


def test_a_terminal_without_unicode_gets_plain_signs(made_up):
    file = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    print_comparison(made_up(["é", "b"]), Console(file=file, width=100))
    assert b"4.000 +/- 0.100" in file.buffer.getvalue()


def test_the_plain_text_can_be_printed_in_a_windows_code_page(made_up):
    assert b"4.000 \xb1 0.100" in str(made_up()).encode("cp1252")


@pytest.mark.parametrize(
    ("kind", "label", "sentence"),
    [
        ("exact", "third", "third costs 200.0% more than first, and is 275.0% above the optimum."),
        ("lower bound", "third", "and is at most 275.0% above the best possible."),
        ("unavailable", "third", "and no optimum is known here."),
        ("exact", "second", "but its queues are still growing."),
        ("exact", "first", "the same as first, as far as these seeds can tell"),
    ],
)
def test_the_verdict_claims_no_more_than_the_figures_show(made_up, kind, label, sentence):
    assert sentence in verdict(made_up(["first", "second", "third"], kind), label)
