"""Tells a whole record of smooth noise from breathing, which no single swing of an uncalibrated sensor can."""

from collections.abc import Sequence

import numpy as np

from ...core.breath import Breath

STRETCH = 24
STEADIEST_PERCENT = 5
MOST_CHANGE = 0.42
"""The changes of period and of size from one breath to the next, each as a natural logarithm, added."""


def has_no_rhythm(breaths: Sequence[Breath]) -> bool:
    """Even restless breathing has steady stretches, and noise has none. Too few breaths to tell are believed."""
    shapes = [(period_s, breath.size) for breath in breaths if (period_s := breath.period_s) and breath.size]
    if len(shapes) <= STRETCH:
        return False
    changes = np.abs(np.diff(np.log(shapes), axis=0)).sum(axis=1)
    stretches = np.median(np.lib.stride_tricks.sliding_window_view(changes, STRETCH), axis=1)
    return bool(np.percentile(stretches, STEADIEST_PERCENT) > MOST_CHANGE)
