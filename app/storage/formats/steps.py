"""What the steps between a column's first values say: whether it is a time, and what it counts in."""

import math
from collections.abc import Iterable

import numpy as np

from ...core.channels import Samples

LIKELY_SECONDS = (0.0004, 0.9)
"""Outside these intervals, bare numbers are as likely to be milliseconds, minutes, days or a counter."""
SECONDS_EACH = (1.0, 1e-3, 1e-6, 60.0)


def is_steady(steps: Samples) -> bool:
    if len(steps) < 2 or steps.min() <= 0:
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) <= 0.51) >= 0.9)


def usual_step(steps: Samples) -> float:
    """Without the jumps. NaN if nothing rises."""
    return float(steps[steps <= 3 * np.median(steps[steps > 0])].mean()) if (steps > 0).any() else math.nan


def unit_that_fits(step: float, rate_hz: float, seconds_each: Iterable[float] = SECONDS_EACH) -> float | None:
    return next((size for size in seconds_each if math.isclose(step * size * rate_hz, 1, rel_tol=0.05)), None)


def is_likely_seconds(step: float) -> bool:
    return LIKELY_SECONDS[0] <= step <= LIKELY_SECONDS[1]
