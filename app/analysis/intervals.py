"""Half the width of a 95% interval."""

from collections.abc import Sequence
from functools import cache
from math import inf, sqrt

import numpy as np

Z_95 = 1.96
"""Standard deviations, of an error whose size is known."""
MOST_MEMORY = 0.8


def margin(error: float, freedom: int) -> float:
    """From a standard error that was itself estimated, by Student's t."""
    return _student(freedom) * error


@cache
def _student(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))


def half_width(values: Sequence[float]) -> float:
    """Of their mean. It takes two values."""
    return margin(float(np.std(values, ddof=1)) / sqrt(len(values)), len(values) - 1)


def half_width_in_turn(breaths: Sequence[float]) -> float:
    """Wider where each breath is like the last, since they then tell less than their number."""
    off = np.array(breaths) - np.mean(breaths)
    memory = min(MOST_MEMORY, max(0.0, float(off[1:] @ off[:-1]) / (float(off @ off) or inf)))
    return half_width(breaths) * sqrt((1 + memory) / (1 - memory))
