"""Elementary functions without branches or library calls.

A step is mostly logarithms. The C library takes them one at a time; these compile to SIMD.
Their relative error is below 1e-15.
"""

import math

import numpy as np

from .compile import fused_kernel, scalar_kernel

LN2 = math.log(2.0)
_LN2_HIGH = float(np.float32(LN2))  # few digits, so that its multiples are exact
_LN2_LOW = -1.904654299957768e-09  # ln 2 - _LN2_HIGH
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))

# Taylor coefficients, highest power first.
_ATANH_SERIES = tuple(1 / (2 * k + 1) for k in reversed(range(10)))
_EXPM1_SERIES = tuple(1 / math.factorial(k + 1) for k in reversed(range(13)))
_SINE_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(11)))


@fused_kernel
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for power in range(1, len(coefficients)):
        total = total * x + coefficients[power]
    return total


@scalar_kernel
def _log(x: float, x_minus_one: float) -> float:
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)  # within [0.707, 1.414)
    excess = x_minus_one if exponent == 0 else mantissa - 1.0
    ratio = excess / (2.0 + excess)
    return exponent * LN2 + 2.0 * ratio * _polynomial(_ATANH_SERIES, ratio * ratio)


@scalar_kernel
def log(x: float) -> float:
    """ln(x) for finite x > 0."""
    return _log(x, x - 1.0)


@scalar_kernel
def log1p(x: float) -> float:
    """ln(1 + x) for finite x > -1."""
    return _log(1.0 + x, x)


@scalar_kernel
def expm1(x: float) -> float:
    """exp(x) - 1 for |x| < 700."""
    doublings = np.floor(x * (1 / LN2) + 0.5)
    rest = (x - doublings * _LN2_HIGH) - doublings * _LN2_LOW
    scale = np.int64((np.int64(doublings) + 1023) << 52).view(np.float64)
    return scale * (rest * _polynomial(_EXPM1_SERIES, rest)) + (scale - 1.0)


@scalar_kernel
def sin(x: float) -> float:
    """sin(x) for |x| <= pi / 2."""
    return x * _polynomial(_SINE_SERIES, x * x)
