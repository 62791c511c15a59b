"""Averages that a few odd breaths cannot move."""

from collections.abc import Sequence
from math import ceil, comb, inf, sqrt

import numpy as np

from ..core.channels import Samples
from .fitting import fit_line
from .intervals import Z_95
from .masks import Mask

SD_PER_MAD = 1.4826
OUTLIER_SD = 3.5
LEAST_FOR_DRIFT = 5
DRIFT_ERRORS = 4.0
EXACT_UP_TO = 200


def usual(values: Samples, resolution: float = 0.0) -> Mask:
    """Which values are no outliers. None within `resolution` of the median is one."""
    apart = np.abs(values - np.median(values))
    return apart <= max(OUTLIER_SD * SD_PER_MAD * float(np.median(apart)), resolution)


def standard_error(values: Samples) -> float:
    return float(values.std(ddof=1)) / sqrt(len(values)) if len(values) > 1 else inf


def drifted_to(time_s: float, times_s: Samples, values: Samples) -> float | None:
    """Where their least-squares line stands at this moment. None if they show no clear drift."""
    if len(values) < LEAST_FOR_DRIFT or abs((line := fit_line(times_s, values)).slope) <= DRIFT_ERRORS * line.error:
        return None
    # A line is not trusted far from the values that it was drawn through.
    reach_s = float(np.ptp(times_s))
    return line.at(min(max(time_s, line.mean_x - reach_s), line.mean_x + reach_s))


def median_interval(values: Sequence[float]) -> tuple[float, float] | None:
    """The two ranks that hold the true median 95 times in 100, whatever the distribution. It takes six values."""
    count, ordered = len(values), sorted(values)
    if count > EXACT_UP_TO:
        rank = ceil((count - Z_95 * sqrt(count)) / 2) - 1
    else:
        rank = ways = 0
        while (ways := ways + comb(count, rank)) <= 0.025 * 2**count:
            rank += 1
    return (ordered[rank - 1], ordered[-rank]) if rank else None
