"""Averages that a few odd breaths cannot move."""

from collections.abc import Sequence
from math import ceil, comb, inf, sqrt

import numpy as np
from numpy.typing import NDArray

from ...core.channels import Samples

SD_PER_MAD = 1.4826
OUTLIER_SD = 3.5
EXACT_UP_TO = 200


def usual(values: Samples, resolution: float = 0.0) -> NDArray[np.bool_]:
    """Which values are no outliers. None within `resolution` of the median is one."""
    apart = np.abs(values - np.median(values))
    return apart <= max(OUTLIER_SD * SD_PER_MAD * float(np.median(apart)), resolution)


def standard_error(values: Samples) -> float:
    return float(values.std(ddof=1)) / sqrt(len(values)) if len(values) > 1 else inf


def slope_and_error(x: Samples, y: Samples) -> tuple[float, float]:
    """Of the least-squares line."""
    x, y = x - x.mean(), y - y.mean()
    if len(x) < 3 or not (spread := float(x @ x)):
        return 0.0, inf
    slope = float(x @ y) / spread
    return slope, sqrt(float(((y - slope * x) ** 2).sum()) / (len(x) - 2) / spread)


def median_interval(values: Sequence[float]) -> tuple[float, float] | None:
    """The two ranks that hold the true median 95 times in 100, whatever the distribution. It takes six values."""
    count, ordered = len(values), sorted(values)
    if count > EXACT_UP_TO:
        rank = ceil((count - 1.96 * sqrt(count)) / 2) - 1
    else:
        rank = ways = 0
        while (ways := ways + comb(count, rank)) <= 0.025 * 2**count:
            rank += 1
    return (ordered[rank - 1], ordered[-rank]) if rank else None
