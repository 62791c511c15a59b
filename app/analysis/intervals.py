"""Half the width of a 95% interval."""

from collections.abc import Sequence
from math import sqrt
from statistics import stdev

Z_95 = 1.96
"""Standard deviations, of an error whose size is known."""


def margin(error: float, freedom: int) -> float:
    """From a standard error that was itself estimated, by Student's t."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975)) * error


def half_width(values: Sequence[float]) -> float:
    """Of their mean. It takes two values."""
    return margin(stdev(values) / sqrt(len(values)), len(values) - 1)
