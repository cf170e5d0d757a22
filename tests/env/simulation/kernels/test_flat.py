"""The kernels' flat views against NumPy's slicing."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from edge_offload_env.simulation.kernels.flat import flat, flat_rows


@numba.njit
def both_views(array, start, stop):
    return flat(array, start, stop).copy(), flat_rows(array, start, stop + 4).copy()


def test_views_hold_the_entries_of_their_worlds_and_rows():
    array = np.arange(60, dtype=np.float32).reshape(4, 3, 5)
    for start, stop in [(0, 4), (1, 3), (2, 2)]:
        worlds, rows = both_views(array, start, stop)
        assert_array_equal(worlds, array[start:stop].ravel())
        assert_array_equal(rows, array.reshape(12, 5)[start : stop + 4].ravel())


def test_an_array_with_gaps_does_not_compile():
    with pytest.raises(numba.TypingError):
        both_views(np.zeros((4, 3, 5))[..., ::2], 0, 1)
