"""Slow manoeuvres, right in and right out, measured from the resting level that FRC stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from .cycles import Cycle, resting_level
from .physics import tlc_and_rv
from .traces import Traces

LINKED = "linked"
"""The mark with which the procedure asks for one."""
LONGEST_S = 40.0
LEAST_IC, LEAST_ERV, LEAST_VC = 1.5, 0.25, 2.5
"""In tidal volumes. A sigh goes no lower than the resting level, so it is not taken for a manoeuvre."""


@dataclass(frozen=True)
class Manoeuvre:
    span: slice
    """From one extreme to the other."""
    ic_l: float
    erv_l: float

    @property
    def vc_l(self) -> float:
        return self.ic_l + self.erv_l


def find_manoeuvres(
    traces: Traces, cycles: Sequence[Cycle], closures: Sequence[slice], asked_s: Sequence[float]
) -> list[Manoeuvre]:
    """One may follow each request; or, in a recording with no requests, each closure."""
    asked = [int(np.searchsorted(traces.times_s, time_s)) for time_s in asked_s]
    starts = asked or [closure.stop for closure in closures]
    found = []
    for start in starts:
        later = [one for one in (*starts, *(closure.start for closure in closures)) if one > start]
        stop = min(start + traces.count(LONGEST_S), len(traces.flow), *later)
        level = resting_level(traces, cycles, start)
        if level is None or stop <= start or not np.isfinite(traces.flow[start:stop]).all():
            continue
        above_l = traces.volume_l[start:stop] - level.at_zero_l - level.creep_l * np.arange(start, stop)
        first, last = sorted((int(above_l.argmax()), int(above_l.argmin())))
        one = Manoeuvre(slice(start + first, start + last), float(above_l.max()), -float(above_l.min()))
        # A recording that ends while air still moves has not shown the extreme.
        ended = last < len(above_l) - 1 or abs(traces.smooth_flow[stop - 1]) < 0.1 * traces.usual_flow
        if ended and min(one.ic_l / LEAST_IC, one.erv_l / LEAST_ERV, one.vc_l / LEAST_VC) >= level.tidal_l:
            found.append(one)
    return found


def linked_volumes(manoeuvres: Sequence[Manoeuvre], frc_l: float | None, *, from_ic: bool) -> dict[str, float]:
    if not manoeuvres:
        return {}
    ic_l, erv_l = fmean(one.ic_l for one in manoeuvres), fmean(one.erv_l for one in manoeuvres)
    values = {"ic_l": ic_l, "erv_l": erv_l, "vc_l": max(one.vc_l for one in manoeuvres)}
    if frc_l is not None:
        tlc_l, rv_l = tlc_and_rv(frc_l, ic_l, erv_l, values["vc_l"], from_ic=from_ic)
        if rv_l > 0:
            values |= {"tlc_l": tlc_l, "rv_l": rv_l, "rv_tlc_percent": 100 * rv_l / tlc_l}
    return values
