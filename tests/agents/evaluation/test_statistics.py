import math

import numpy as np
import pytest
from scipy import stats

from edge_offload_agents.evaluation.statistics import interval, jain_index, relative_difference


@pytest.mark.parametrize("count", [2, 3, 10, 200])
def test_interval_is_that_of_a_t_test(count):
    values = np.random.default_rng(count).normal(5, 2, count)
    mean, half_width = interval(values)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert (mean - half_width, mean + half_width) == pytest.approx(expected)


def test_one_value_has_no_width():
    mean, half_width = interval([3.0])
    assert mean == 3 and math.isnan(half_width)


def test_relative_difference_covers_the_truth_95_times_in_100():
    rng = np.random.default_rng(0)
    hits = 0
    for _ in range(2000):
        luck = rng.normal(10, 1, 10)
        change, half_width = relative_difference(3 * luck + rng.normal(0, 1, 10), luck)
        hits += abs(change - 2) <= half_width
    assert 0.93 < hits / 2000 < 0.97


def test_relative_difference_is_positive_above_a_negative_reference_and_undefined_at_zero():
    assert relative_difference(np.array([-1.0, -1]), np.array([-2.0, -2])).mean == 0.5
    assert math.isnan(relative_difference(np.ones(2), np.zeros(2)).mean)


def test_jain_index_by_hand():
    rows = np.array([[2, 2, 2, 2], [1, 0, 0, 0], [1, 3, np.nan, np.nan], [0, 0, 0, 0]])
    assert jain_index(rows) == pytest.approx([1, 0.25, 0.8, np.nan], nan_ok=True)
