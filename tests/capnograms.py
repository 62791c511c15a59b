"""A capnogram whose rate and level can be read off its corners."""

import numpy as np


def plain_co2(seconds, rate_hz, level=38):
    """Fifteen breaths a minute, each with a flat plateau from 1.8 s to 3.8 s of its 4 s."""
    return np.interp(np.arange(round(seconds * rate_hz)) / rate_hz % 4, [0, 1.5, 1.8, 3.8, 4], [0, 0, level, level, 0])
