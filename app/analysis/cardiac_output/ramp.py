"""Alveolar ventilation from a ramp: the corner at which end-tidal CO2 begins to rise as fresh gas is lowered."""

from dataclasses import dataclass

import numpy as np

from ...core.channels import Samples
from ..fitting import fit_line
from .table import Table

RISE_S = 60.0
"""Later than this after the corner, recirculation steepens the line."""
FEWEST_RISING = 4
CLEAR_SLOPE = 3.0
"""In standard errors."""


@dataclass(frozen=True, eq=False)
class Corner:
    flow_l_min: float
    level: float
    slope: float
    """Of the rising line, per L/min."""
    flows_l_min: Samples
    """Each breath's, as of one time constant before it."""
    levels: Samples


def corner(table: Table, levels: Samples, time_constant_s: float, *, rising: bool = True) -> Corner | None:
    """The lung lags the ramp, and a bag that is not yet empty hides it. So each breath is set against the flow of one
    time constant before, and the rising line is drawn only through breaths well after the bag ran out."""
    ramp = next((one for one in table.gas.stretches((table.span.lowered_s, table.span.end_s)) if one.is_ramp), None)
    if ramp is None:
        return None
    felt_s = table.end_s - table.delay_s
    during = (felt_s > ramp.start_s) & (felt_s - table.period_s / 2 < ramp.end_s) & np.isfinite(levels)
    if not (during & table.collapsed).any():
        return None
    flows = table.gas.at(np.clip(felt_s - table.period_s / 2 - time_constant_s, ramp.start_s + 1, None))
    emptied_s = table.end_s[during & table.collapsed][0]
    steady = np.isfinite(levels) & (table.at_rest | (during & (table.end_s < emptied_s)))
    level = float(levels[steady].mean())
    sign = 1.0 if rising else -1.0

    after = np.flatnonzero(during & (table.end_s > emptied_s + time_constant_s))
    trials = []
    for first in range(len(after) - FEWEST_RISING + 1):
        rows = after[first:][table.end_s[after[first:]] < table.end_s[after[first]] + RISE_S]
        if len(rows) < FEWEST_RISING:
            continue
        line = fit_line(flows[rows], levels[rows])
        if -sign * line.slope > CLEAR_SLOPE * line.error:
            meeting = line.reaches(level)
            broken = level + sign * np.maximum(0.0, sign * line.slope * (flows[after] - meeting))
            trials.append((float(np.sum((levels[after] - broken) ** 2)), meeting, line.slope))
    if not trials:
        return None
    _, flow_l_min, slope = min(trials)
    if not ramp.last_l_min < flow_l_min < ramp.first_l_min:
        return None
    return Corner(flow_l_min, level, slope, flows[during], levels[during])
