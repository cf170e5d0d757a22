"""The counter-based generator against SplitMix64 in Python integers, and against statistics."""

import numpy as np
import pytest
from scipy import stats

from edge_offload_env.simulation.kernels.random import uniform


def draws(key, count, first=0):
    key = np.uint64(key)
    return np.array([uniform(key, counter) for counter in range(first, first + count)])


def splitmix64(seed, count):
    for _ in range(count):
        seed = bits = (seed + 0x9E3779B97F4A7C15) % 2**64
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        yield bits ^ bits >> 31


@pytest.mark.parametrize("key", [0, 1234567, 2**64 - 1])
def test_a_stream_is_splitmix64(key):
    expected = [((bits >> 12) + 0.5) / 2**52 for bits in splitmix64(key, 100)]
    assert draws(key, 100, first=1).tolist() == expected


def test_all_zero_bits_still_give_a_finite_logarithm():
    assert uniform(np.uint64(0), 0) == 2.0**-53


@pytest.mark.parametrize("first", [0, 10**17])
def test_draws_fill_the_cube_evenly_and_show_no_period(first):
    values = draws(0x5DEECE66D1234567, 150_000, first)
    cells = (values.reshape(-1, 3) * 10).astype(int) @ [100, 10, 1]
    assert stats.chisquare(np.bincount(cells, minlength=1000)).pvalue > 1e-3
    assert stats.kstest(values * 2**40 % 1, "uniform").pvalue > 1e-3  # the low bits
    power = np.abs(np.fft.rfft(values - 0.5)[1:-1]) ** 2 / (len(values) / 12)
    assert power.max() < np.log(len(power) / 1e-3)  # white noise has Exp(1) at each frequency
