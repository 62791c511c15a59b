"""Whether CO₂ stayed high, from the highest value of each few breaths."""

from dataclasses import dataclass

import numpy as np

from ...core.breath import Span
from ...core.recording import Signal
from .grid import GRID_HZ, Mask, lasting, on_grid, seconds_in, smoothed, times_of, width_of
from .settings import Rule

CREDIBLE_MMHG = (20.0, 150.0)
HIGH_MMHG, VERY_HIGH_MMHG, RISE_MMHG = 50.0, 55.0, 10.0
LEAST_S = 600.0
CHILD_SHARE = 0.25
WAKING_S = 300
"""The first of the night's readings stand for the level awake."""


@dataclass(frozen=True)
class Ventilation:
    values: dict[str, float]
    finding: str
    high: list[Span]


def ventilation(co2: Signal, rule: Rule, period_s: float, counted: Mask) -> Ventilation | None:
    """`counted` is the time asleep, or with no hypnogram all of it. None if there is no credible reading."""
    from scipy.ndimage import maximum_filter1d

    values, missing = on_grid(co2, len(counted))
    level = maximum_filter1d(smoothed(values, 0.02 * period_s), width_of(3 * period_s))
    credible = ~missing & (level >= CREDIBLE_MMHG[0]) & (level <= CREDIBLE_MMHG[1])
    known = credible & counted
    if not known.any():
        return None
    high = known & (level > HIGH_MMHG)
    share = seconds_in(high) / seconds_in(known)
    if rule.child:
        met, present = high, share > CHILD_SHARE
    else:
        waking = np.median(level[credible][: WAKING_S * GRID_HZ])
        met = high & ((level > VERY_HIGH_MMHG) | (level >= waking + RISE_MMHG))
        present = seconds_in(met) >= LEAST_S
    measured = {
        "etco2_mmhg": float(np.median(level[known])),
        "highest_etco2_mmhg": float(np.percentile(level[known], 99.5)),
        "co2_over_50_percent": 100 * share,
    }
    finding = "too little CO₂ to tell" if seconds_in(known) < LEAST_S else "present" if present else "absent"
    return Ventilation(measured, finding, times_of(lasting(met, 30.0)))
