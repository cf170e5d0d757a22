"""Statistics over seeds and over clients."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.95


class Interval(NamedTuple):
    """A mean and the half width of its 95% confidence interval (NaN where there is none)."""

    mean: float
    half_width: float

    def widened(self, *half_widths: float) -> "Interval":
        """With further, independent sources of error."""
        return Interval(self.mean, math.hypot(self.half_width, *half_widths))


def interval(values: ArrayLike) -> Interval:
    """Student's t interval for the mean of independent values. One value gives no width."""
    from scipy.special import stdtrit

    sample = np.asarray(values, dtype=np.float64).ravel()
    if sample.size < 2:
        return Interval(float(sample[0]) if sample.size else math.nan, math.nan)
    quantile = stdtrit(sample.size - 1, (1 + CONFIDENCE) / 2)
    standard_error = sample.std(ddof=1) / math.sqrt(sample.size)
    return Interval(float(sample.mean()), float(quantile * standard_error))


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> np.ndarray:
    """The quotient, element by element, with NaN where the denominator is zero."""
    divisor = np.asarray(denominator, dtype=np.float64)
    return np.asarray(numerator, dtype=np.float64) / np.where(divisor == 0, np.nan, divisor)


def jain_index(values: np.ndarray) -> np.ndarray:
    """Jain's fairness along the last axis, from 1/n (one has all) to 1 (equal). Skips NaN."""
    count = np.isfinite(values).sum(axis=-1)
    return ratio(np.nansum(values, axis=-1) ** 2, count * np.nansum(values**2, axis=-1))


def relative_difference(values: np.ndarray, reference: np.ndarray, *errors: float) -> Interval:
    """mean(values) / mean(reference) - 1 for paired samples, with a delta-method interval.

    `errors` are further half widths, in the unit of the values.
    """
    quotient = float(ratio(values.mean(), reference.mean()))
    residuals = ratio(values - quotient * reference, abs(reference.mean()))
    # The sign keeps "above the reference" positive where the reference is negative.
    change = float(ratio(values.mean() - reference.mean(), abs(reference.mean())))
    return Interval(change, interval(residuals).half_width).widened(
        *ratio(errors, reference.mean())
    )


def finite_or_none(value: float) -> float | None:
    """JSON has no NaN."""
    return value if math.isfinite(value) else None


def as_columns(intervals: Mapping[str, Interval]) -> dict[str, float | None]:
    """Each mean under its name, and each half width under NAME_half_width."""
    return {
        name + suffix: finite_or_none(value)
        for name, each in intervals.items()
        for suffix, value in zip(("", "_half_width"), each, strict=True)
    }


def rounded_up(value: float) -> int:
    """To one significant digit, for an estimate."""
    unit = 10 ** max(math.floor(math.log10(max(value, 1))), 0)
    return math.ceil(value / unit) * unit
